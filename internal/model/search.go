package model

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/gosimple/unidecode"
	"golang.org/x/text/unicode/norm"
)

// Fold is the form in which text is compared in searches: without letter case, accents, width or typographic
// punctuation. It is stored, so a change to it needs a migration that folds the existing rows again.
func Fold(text string) string {
	if !isASCII(text) {
		var folded strings.Builder
		for _, r := range norm.NFKD.String(text) {
			folded.WriteString(foldRune(r))
		}
		text = norm.NFC.String(folded.String())
	}
	return strings.ToLower(strings.Join(strings.Fields(text), " "))
}

// foldRune takes decomposed text, in which most accents are characters of their own.
func foldRune(r rune) string {
	// Going through upper case unites the Greek sigmas and the Turkish i's.
	r = unicode.ToLower(unicode.ToUpper(r))
	switch {
	case r <= unicode.MaxASCII:
		return string(r)
	case unicode.Is(unicode.Cf, r), isOptionalMark(r):
		return ""
	case unicode.In(r, unicode.Latin, unicode.Pd, unicode.Pi, unicode.Pf):
		return unidecode.Unidecode(string(r))
	default:
		return string(r)
	}
}

// isOptionalMark leaves out the marks that are part of a letter, as in Japanese and the scripts of India.
func isOptionalMark(r rune) bool {
	const kanaVoiced, kanaSemiVoiced = '\u3099', '\u309a'
	return unicode.Is(unicode.Mn, r) && r != kanaVoiced && r != kanaSemiVoiced && unicode.In(r, unicode.Inherited, unicode.Hebrew, unicode.Arabic)
}

// Slug turns a name in any script into lower-case Latin words joined by separator.
func Slug(name, separator string) string {
	if !isASCII(name) {
		name = unidecode.Unidecode(norm.NFKC.String(strings.Map(dropSymbol, name)))
	}
	return strings.Trim(notAlphanumeric.ReplaceAllString(strings.ToLower(name), separator), separator)
}

func dropSymbol(r rune) rune {
	if unicode.IsSymbol(r) {
		return ' '
	}
	return r
}

// FirstUnused gives stem, or stem with the lowest number from 2 that is not among the used names, and adds it to them.
func FirstUnused(stem, separator string, used map[string]bool) string {
	name := stem
	for n := 2; used[name]; n++ {
		name = stem + separator + strconv.Itoa(n)
	}
	used[name] = true
	return name
}
