package params

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gatehouse/internal/lib/charset"
)

const byteOrderMark = "\ufeff"

func isUTF8Label(label string) bool {
	return label == "" || strings.EqualFold(label, "utf-8") || strings.EqualFold(label, "utf8")
}

// decode reads text in the charset that it was declared in, if any. UTF-8 beyond ASCII is taken as that whatever the
// label: some clients declare ISO-8859-1 by default, and real text in a code page is hardly ever valid UTF-8.
func decode(text, label string) (string, error) {
	if utf8.ValidString(text) && !strings.Contains(text, "\x00") && (isUTF8Label(label) || utf8.RuneCountInString(text) < len(text)) {
		return strings.TrimPrefix(text, byteOrderMark), nil
	}
	decoded, err := charset.DecodeAs([]byte(text), label)
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	return decoded, nil
}

// ValidUTF8 tells whether every name and text in the tree is UTF-8.
func (v *Value) ValidUTF8() bool {
	for i := range v.Children {
		if !v.Children[i].ValidUTF8() {
			return false
		}
	}
	return utf8.ValidString(v.Name) && utf8.ValidString(v.Text)
}
