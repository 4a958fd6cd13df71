package vault

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"gatehouse/internal/lib/charset"
	"gatehouse/internal/model"
)

// MasterKey is the one secret that is not in the database.
type MasterKey [32]byte

// ParseMasterKey reads 64 hexadecimal digits.
func ParseMasterKey(text string) (MasterKey, error) {
	decoded, err := hex.DecodeString(model.Trim(text))
	if err != nil || len(decoded) != len(MasterKey{}) {
		return MasterKey{}, errors.New("a master key must be 64 hexadecimal digits")
	}
	return MasterKey(decoded), nil
}

// ReadMasterKey reads a key file. If there is none, the error matches os.ErrNotExist.
func ReadMasterKey(path string) (MasterKey, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return MasterKey{}, err
	}
	text, err := charset.Decode(content)
	if err != nil {
		return MasterKey{}, fmt.Errorf("%s must hold 64 hexadecimal digits: %w", path, err)
	}
	key, err := ParseMasterKey(text)
	if err != nil {
		return key, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// CreateMasterKey writes a new key file that only its owner can read. The file is on disk
// before anything is sealed under the key, and never replaces another.
func CreateMasterKey(path string) (MasterKey, error) {
	text := RandomHex(2 * len(MasterKey{}))
	file, err := os.CreateTemp(filepath.Dir(path), ".key-*")
	if err != nil {
		return MasterKey{}, err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.WriteString(text + "\n")
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return MasterKey{}, err
	}
	if err := os.Link(file.Name(), path); err != nil {
		return MasterKey{}, err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return MasterKey{}, err
	}
	if err := errors.Join(folder.Sync(), folder.Close()); err != nil {
		return MasterKey{}, err
	}
	return ParseMasterKey(text)
}
