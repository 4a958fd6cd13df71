package charset_test

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"gatehouse/internal/lib/charset"
)

func unicodeForms() map[string]encoding.Encoding {
	return map[string]encoding.Encoding{
		"utf-8":    unicode.UTF8,
		"utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf-16be": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-32le": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"utf-32be": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}
}

func expectRead(t *testing.T, text string) {
	t.Helper()
	for label, form := range unicodeForms() {
		for _, mark := range []string{"", "\ufeff"} {
			data, err := form.NewEncoder().Bytes([]byte(mark + text))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := charset.Decode(data); got != text || err != nil {
				t.Errorf("%s with mark %q: read %q as %q, %v", label, mark, text, got, err)
			}
			if got, err := charset.DecodeAs(data, label); got != text || err != nil {
				t.Errorf("declared %s with mark %q: read %q as %q, %v", label, mark, text, got, err)
			}
		}
	}
}

func TestEveryUnicodeFormIsRead(t *testing.T) {
	for _, text := range []string{"", "1", "{}", `{"名":"株式会社一丁目東京都千代田区丸の内一丁目🔑"}`, "Übergröße 12\r\n", "a real \ufffd"} {
		expectRead(t, text)
	}
}

func TestDeclaredCharsetsAreRead(t *testing.T) {
	for _, c := range []struct{ label, data, want string }{
		{"windows-1252", "caf\xe9 \x80", "café €"},
		{`"ISO-8859-1"`, "caf\xe9", "café"},
		{"Shift_JIS", "\x93\x8c\x8b\x9e", "東京"},
		{"UTF8", "café", "café"},
		{"us-ascii", "café", "café"},
		{"", "café", "café"},
		{"iso-8859-1", "\ufeffcafé", "café"},
		{"utf-16", "\xe9\x00a\x00", "éa"},
		{"utf-16", "\x67\x71", "東"},
		{"utf-8", "ab\x00cdef", "ab\x00cdef"},
	} {
		if got, err := charset.DecodeAs([]byte(c.data), c.label); got != c.want || err != nil {
			t.Errorf("%q as %s: got %q, %v, want %q", c.data, c.label, got, err, c.want)
		}
	}
}

func TestWhatCannotBeReadIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct{ label, data, want string }{
		{"", "{\n\"é\":\"caf\xe9\"}", "not valid UTF-8 at line 2, column 9"},
		{"", "\xff\xfea\x00b", "UTF-16 that is broken or cut short at line 1, column 2"},
		{"", "\xff\xfe\x00\xd8a\x00", "UTF-16 that is broken"},
		{"", "\xff\xfe\x00\x00\x00\x00\x11\x00", "UTF-32 that is broken"},
		{"windows-1252", "ab\x81", "not valid windows-1252 at line 1, column 3"},
		{"shift_jis", "\x93", "not valid shift_jis"},
		{"ebcdic-cp-us", "a", `"ebcdic-cp-us" is not supported`},
		{"iso-2022-kr", "a", `"iso-2022-kr" is not supported`},
	} {
		got, err := charset.DecodeAs([]byte(c.data), c.label)
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "UTF-8") {
			t.Errorf("%q as %q: got %q, %v, want an error with %q", c.data, c.label, got, err, c.want)
		}
	}
}

// Whatever is read is the same bytes again in some Unicode form, and JSON is read in all of them.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"plain", "\ufeffcafé", "\xff\xfea\x00", "\x00a\x00b", "a\x00\x00\x00", "\xfe\xff\xd8\x3d\xdd\x11", "caf\xe9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := charset.Decode(data)
		if err != nil {
			return
		}
		if !strings.Contains(text, "\x00") {
			expectRead(t, `{"`+text)
		}
		for _, form := range unicodeForms() {
			for _, mark := range []string{"", "\ufeff"} {
				if again, _ := form.NewEncoder().Bytes([]byte(mark + text)); bytes.Equal(again, data) {
					return
				}
			}
		}
		t.Errorf("%q was garbled to %q", data, text)
	})
}

func FuzzDecodeAs(f *testing.F) {
	f.Add([]byte("caf\xe9\x81"), "windows-1252")
	f.Add([]byte("\x93\x8c\x8b"), "sjis")
	f.Add([]byte("\x00\xd8"), "utf-16le")
	f.Add([]byte("\x1b$B"), "iso-2022-jp")
	f.Fuzz(func(t *testing.T, data []byte, label string) {
		text, err := charset.DecodeAs(data, label)
		// In every Unicode form, U+FFFD has one of these two bytes.
		sent := bytes.IndexByte(data, 0xfd) >= 0 || bytes.IndexByte(data, 0xbd) >= 0
		if err == nil && (!utf8.ValidString(text) || strings.Contains(text, "\ufffd") && !sent) {
			t.Errorf("%q as %q was garbled to %q", data, label, text)
		}
	})
}
