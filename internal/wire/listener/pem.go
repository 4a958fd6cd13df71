package listener

import (
	"fmt"
	"strings"

	"gatehouse/internal/lib/pemfile"
)

// readPEM gives a file's content as crypto/tls wants it, or says what the file is instead.
func readPEM(path string, content []byte) ([]byte, error) {
	text, err := pemfile.Tidy(content)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if strings.Contains(text, "BEGIN ENCRYPTED PRIVATE KEY") || strings.Contains(text, "Proc-Type: 4,ENCRYPTED") {
		return nil, fmt.Errorf("%s holds a key that is encrypted with a passphrase: decrypt it with openssl pkey", path)
	}
	return []byte(text), nil
}
