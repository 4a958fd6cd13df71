package model

import (
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxLine      = 255
	maxParagraph = 65535
)

var (
	systemNameFormat = regexp.MustCompile(`^\w[\w/-]+$`)
	notAlphanumeric  = regexp.MustCompile(`[^a-z0-9]+`)
)

// Trim removes what surrounds a pasted value: spaces of any kind, and the invisible characters
// that chat programs and spreadsheets add.
func Trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u2060'
	})
}

// line tidies and checks an optional single line.
func (v *Invalid) line(field string, value *string) {
	v.prose(field, value, maxLine, "")
}

// exactLine is line for a value that another system compares byte for byte.
func (v *Invalid) exactLine(field string, value *string) {
	v.text(field, value, maxLine, "")
}

func (v *Invalid) requiredLine(field string, value *string) {
	if v.line(field, value); *value == "" {
		v.Add(field, Blank)
	}
}

func (v *Invalid) paragraph(field string, value *string) {
	*value = strings.ReplaceAll(*value, "\r\n", "\n")
	v.prose(field, value, maxParagraph, "\n\t")
}

// prose is text that people read. It is stored composed (NFC), since keyboards and file systems differ.
func (v *Invalid) prose(field string, value *string, limit int, allowedControls string) {
	*value = norm.NFC.String(*value)
	v.text(field, value, limit, allowedControls)
}

func (v *Invalid) text(field string, value *string, limit int, allowedControls string) {
	*value = Trim(*value)
	forbidden := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune(allowedControls, r) }
	switch {
	case !utf8.ValidString(*value):
		v.Add(field, "is not valid UTF-8")
	case strings.Count(*value, "\x00") > len(*value)/3:
		v.Add(field, "can't contain control characters: it looks like UTF-16, so convert it to UTF-8")
	case strings.ContainsFunc(*value, forbidden):
		v.Add(field, "can't contain control characters")
	case utf8.RuneCountInString(*value) > limit:
		v.Add(field, "is too long (maximum is %d characters)", limit)
	}
}

func (v *Invalid) email(field string, value *string) {
	*value = NormalEmail(*value)
	v.writtenEmail(field, value)
}

// writtenEmail is email for an address that keeps its letter case.
func (v *Invalid) writtenEmail(field string, value *string) {
	if scheme, address, found := strings.Cut(Trim(*value), ":"); found && strings.EqualFold(scheme, "mailto") {
		*value = address
	}
	if v.line(field, value); *value == "" {
		return
	}
	if address, err := mail.ParseAddress(*value); err != nil || address.Address != *value {
		v.Add(field, "should look like an email address")
	}
}

// NormalEmail is the form in which an address is looked up.
func NormalEmail(typed string) string {
	return Trim(strings.TrimPrefix(norm.NFC.String(strings.ToLower(norm.NFC.String(Trim(typed)))), "mailto:"))
}

// ValidateSystemName tidies and checks the name by which programs know a service, metric or plan.
func ValidateSystemName(name *string) error {
	var v Invalid
	if v.requiredLine("system_name", name); !systemNameFormat.MatchString(*name) {
		v.Add("system_name", "must be two or more Latin letters, digits, _, - or /, and can't start with - or /")
	}
	return v.Err()
}

func oneOf[T ~string](v *Invalid, field string, value T, allowed ...T) {
	if slices.Contains(allowed, value) {
		return
	}
	names := make([]string, len(allowed))
	for i, name := range allowed {
		names[i] = string(name)
	}
	v.Add(field, "must be one of %s", strings.Join(names, ", "))
}

// Excerpt makes a stranger's text fit to store and show: valid UTF-8 on one line, of at most limit characters.
func Excerpt(text string, limit int) string {
	var excerpt strings.Builder
	for _, r := range text {
		if limit--; limit < 0 {
			return excerpt.String() + "…"
		}
		if unicode.IsControl(r) {
			r = utf8.RuneError
		}
		excerpt.WriteRune(r)
	}
	return excerpt.String()
}
