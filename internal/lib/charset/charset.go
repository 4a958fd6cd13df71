// Package charset reads text in the encodings that editors, shells and HTTP clients write. What it can't read
// it refuses: it never guesses a code page, and never stands U+FFFD in for a byte. Errors tell a place in
// the text and none of its content, which may be a secret.
package charset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

const (
	byteOrderMark = "\ufeff"
	// maxLabel is the longest name that IANA allows a charset.
	maxLabel = 40
)

// Decode reads UTF-8, or UTF-16 or UTF-32 told by a byte-order mark or by its zero bytes. The mark is dropped.
func Decode(data []byte) (string, error) {
	if form, found := marked(data); found {
		return form.decode(data)
	}
	if form, found := unmarked(data); found {
		return form.decode(data)
	}
	return decodeUTF8(data)
}

// DecodeAs reads text in the charset that its sender declared, by the names that browsers know. As in a browser,
// a byte-order mark counts for more than the label. An empty label declares nothing.
func DecodeAs(data []byte, label string) (string, error) {
	name := strings.ToLower(strings.Trim(label, " \t\"'"))
	decode, known := decoderFor(name)
	if !known {
		return "", fmt.Errorf("the charset %.*q is not supported: use UTF-8", maxLabel, label)
	}
	if _, found := marked(data); found || bytes.HasPrefix(data, []byte(byteOrderMark)) {
		return Decode(data)
	}
	return decode(data)
}

func decoderFor(name string) (decode func([]byte) (string, error), known bool) {
	switch name {
	case "", "ascii", "us-ascii":
		return Decode, true
	case "utf-16", "utf16":
		return eitherOrder(2), true
	case "utf-32", "utf32":
		return eitherOrder(4), true
	case "utf-32le", "utf-32be":
		return wideForm{width: 4, bigEndian: name == "utf-32be"}.decode, true
	}
	encoding, err := htmlindex.Get(name)
	if err != nil {
		return nil, false
	}
	switch canonical, _ := htmlindex.Name(encoding); canonical {
	case "utf-8":
		return Decode, true
	case "utf-16le", "utf-16be":
		return wideForm{width: 2, bigEndian: canonical == "utf-16be"}.decode, true
	case "replacement", "x-user-defined":
		// The browsers' table has these two for bytes that are not to be read as text.
		return nil, false
	}
	return func(data []byte) (string, error) {
		text, err := encoding.NewDecoder().Bytes(data)
		if err != nil {
			return "", fmt.Errorf("the text is not valid %s (%w): use UTF-8", name, err)
		}
		if at := bytes.IndexRune(text, utf8.RuneError); at >= 0 {
			return "", fmt.Errorf("the text is not valid %s at %s: use UTF-8", name, placeAfter(text[:at]))
		}
		return string(text), nil
	}, true
}

func decodeUTF8(data []byte) (string, error) {
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	if utf8.Valid(data) {
		return string(data), nil
	}
	at := 0
	for {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return "", fmt.Errorf("the text is not valid UTF-8 at %s: it may be in a code page such as Windows-1252, so convert it to UTF-8", placeAfter(data[:at]))
		}
		at += size
	}
}

// placeAfter names the place where the text that could be read ends.
func placeAfter(read []byte) string {
	lastLine := read[bytes.LastIndexByte(read, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(read, []byte("\n"))+1, utf8.RuneCount(lastLine)+1)
}
