package model

import (
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"strings"
)

// ErrDER completes a sentence about a file or a field, as the errors of TidyPEM do.
var ErrDER = errors.New("is binary (DER or PKCS #12), not PEM: convert it with openssl")

// IsDER tells whether content is a certificate or a key in binary form.
func IsDER(content string) bool {
	var value asn1.RawValue
	rest, err := asn1.Unmarshal([]byte(content), &value)
	return err == nil && value.Tag == asn1.TagSequence && value.IsCompound && len(rest) == 0
}

// TidyPEM undoes what saving, pasting and joining files do to PEM: other line ends, indentation, byte-order marks,
// and a missing line end between two files. It refuses a block that can't be read, which encoding/pem would skip.
func TidyPEM(text string) (string, error) {
	const begin = "-----BEGIN"
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(text)
	lines := strings.Split(strings.ReplaceAll(text, "-----"+begin, "-----\n"+begin), "\n")
	unread := 0
	for i, line := range lines {
		if lines[i] = Trim(line); strings.HasPrefix(lines[i], begin) {
			unread++
		}
	}
	text = strings.Join(lines, "\n")
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		unread--
	}
	if unread > 0 {
		return text, errors.New("has a PEM block that is cut short or damaged")
	}
	return text, nil
}
