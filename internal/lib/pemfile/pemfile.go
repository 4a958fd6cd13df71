// Package pemfile reads certificates and keys from files as editors and shells save them. Its errors complete
// a sentence about the file, and quote neither its path nor its content.
package pemfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"gatehouse/internal/lib/charset"
	"gatehouse/internal/model"
)

// Read gives a file's content as Tidy does.
func Read(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", errors.Unwrap(err))
	}
	text, err := Tidy(content)
	return []byte(text), err
}

// Tidy gives a file's content as crypto/tls wants it, or says what the file is instead.
func Tidy(content []byte) (string, error) {
	text, err := decode(content)
	if err != nil {
		return "", err
	}
	return model.TidyPEM(text)
}

func decode(content []byte) (string, error) {
	if model.IsDER(string(content)) {
		return "", model.ErrDER
	}
	if bytes.Contains(content, []byte("-----BEGIN")) {
		if bytes.Contains(content, []byte("-\x00-\x00")) {
			return "", errors.New("joins files in UTF-8 and in UTF-16: save them all as UTF-8")
		}
		// PEM is ASCII, so the code page of a comment beside it does not matter.
		return string(content), nil
	}
	text, err := charset.Decode(content)
	if err != nil {
		return "", fmt.Errorf("is not PEM: %w", err)
	}
	return text, nil
}
