package listener

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"gatehouse/internal/lib/charset"
	"gatehouse/internal/model"
)

// readPEM gives a file's content as crypto/tls wants it, or says what the file is instead.
func readPEM(path string, content []byte) ([]byte, error) {
	text, err := decodePEM(content)
	if err == nil {
		text, err = model.TidyPEM(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if strings.Contains(text, "BEGIN ENCRYPTED PRIVATE KEY") || strings.Contains(text, "Proc-Type: 4,ENCRYPTED") {
		return nil, fmt.Errorf("%s holds a key that is encrypted with a passphrase: decrypt it with openssl pkey", path)
	}
	return []byte(text), nil
}

func decodePEM(content []byte) (string, error) {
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
