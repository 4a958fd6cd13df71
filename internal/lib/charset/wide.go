package charset

import (
	"bytes"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// wideForm is UTF-16 or UTF-32 in one byte order. The decoders of x/text are not used for these, because they
// turn a broken unit into U+FFFD, which the text may also hold in its own right.
type wideForm struct {
	width     int
	bigEndian bool
}

// wideForms has UTF-32 first, since its little-endian mark starts like that of UTF-16.
func wideForms() [4]wideForm {
	return [...]wideForm{{4, false}, {4, true}, {2, false}, {2, true}}
}

func marked(data []byte) (wideForm, bool) {
	for _, form := range wideForms() {
		if len(data) >= form.width && form.unit(data) == '\ufeff' {
			return form, true
		}
	}
	return wideForm{}, false
}

// unmarked finds the form in which the text starts with two ASCII characters, as JSON and PEM do, or is mostly
// ASCII. A stray zero byte in UTF-8 makes neither true.
func unmarked(data []byte) (wideForm, bool) {
	if bytes.IndexByte(data, 0) < 0 {
		return wideForm{}, false
	}
	for _, form := range wideForms() {
		units := len(data) / form.width
		if units >= 2 && form.countASCII(data[:2*form.width]) == 2 || 2*form.countASCII(data) > units {
			return form, true
		}
	}
	return wideForm{}, false
}

// eitherOrder decodes under a label that names no byte order. Where the text shows none, RFC 2781 says big-endian.
func eitherOrder(width int) func([]byte) (string, error) {
	return func(data []byte) (string, error) {
		little, big := wideForm{width, false}, wideForm{width, true}
		if little.countASCII(data) > big.countASCII(data) {
			return little.decode(data)
		}
		return big.decode(data)
	}
}

func (f wideForm) countASCII(data []byte) (count int) {
	for ; len(data) >= f.width; data = data[f.width:] {
		if unit := f.unit(data); unit > 0 && unit < utf8.RuneSelf {
			count++
		}
	}
	return count
}

func (f wideForm) unit(data []byte) (unit rune) {
	for i := range f.width {
		if !f.bigEndian {
			i = f.width - 1 - i
		}
		unit = unit<<8 | rune(data[i])
	}
	return unit
}

func (f wideForm) decode(data []byte) (string, error) {
	if len(data) >= f.width && f.unit(data) == '\ufeff' {
		data = data[f.width:]
	}
	text := make([]byte, 0, len(data)/f.width)
	for len(data) > 0 {
		r, size := f.decodeRune(data)
		if size == 0 {
			return "", fmt.Errorf("the text is UTF-%d that is broken or cut short at %s: use UTF-8", 8*f.width, placeAfter(text))
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	return string(text), nil
}

// decodeRune gives the first character and its size, which is 0 if there is no valid one.
func (f wideForm) decodeRune(data []byte) (r rune, size int) {
	if len(data) < f.width {
		return 0, 0
	}
	if r = f.unit(data); utf8.ValidRune(r) {
		return r, f.width
	}
	if f.width == 2 && len(data) >= 4 {
		if r = utf16.DecodeRune(r, f.unit(data[2:])); r != utf8.RuneError {
			return r, 4
		}
	}
	return 0, 0
}
