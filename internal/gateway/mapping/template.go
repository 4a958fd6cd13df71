package mapping

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/model"
)

var (
	templateVariable = regexp.MustCompile(`\{[^{}/]*\}`)
	notInPlaceholder = regexp.MustCompile(`[^\w.-]+|\.{3,}`)
	// The signs are escaped only as far as it takes for the pattern to pass for what it is.
	mustBeEscaped = regexp.MustCompile(`%[0-9a-fA-F]{2}|[%{} #?]|\$$`)
	mayMislead    = regexp.MustCompile(`%[0-9a-fA-F]{2}|\.{3,}|[^\w./~-]`)
)

// Exactly gives the pattern that matches the paths of an OpenAPI path template, and no longer ones.
func Exactly(template string) (string, error) {
	var pattern string
	var err error
	for _, signs := range []*regexp.Regexp{mustBeEscaped, mayMislead} {
		literals, names := templateVariable.Split(norm.NFC.String(template), -1), map[string]bool{}
		pattern = escapeSigns(literals[0], signs)
		for i, variable := range templateVariable.FindAllString(template, -1) {
			name := notInPlaceholder.ReplaceAllString(variable, "")
			if name == "" {
				name = "part"
			}
			pattern += "{" + model.FirstUnused(name, "_", names) + "}" + escapeSigns(literals[i+1], signs)
		}
		if pattern = mergeSlashes(pattern) + "$"; CheckPattern(pattern) == nil {
			return pattern, nil
		}
		err = CheckPattern(pattern)
	}
	return pattern, err
}

func escapeSigns(literal string, signs *regexp.Regexp) string {
	return signs.ReplaceAllStringFunc(literal, func(sign string) string {
		if len(sign) == 3 && sign[0] == '%' {
			return sign
		}
		var escaped strings.Builder
		for _, b := range []byte(sign) {
			fmt.Fprintf(&escaped, "%%%02X", b)
		}
		return escaped.String()
	})
}

// MostSpecificFirst orders patterns so that, segment by segment, plain text comes before a placeholder. Then one that asks for parameters comes first.
func MostSpecificFirst(a, b string) int {
	pathA, queryA, _ := strings.Cut(a, "?")
	pathB, queryB, _ := strings.Cut(b, "?")
	return cmp.Or(strings.Compare(looseness(pathA), looseness(pathB)), len(queryB)-len(queryA))
}

func looseness(pattern string) string {
	var rank []byte
	for segment := range strings.SplitSeq(strings.TrimSuffix(pattern, "$"), "/") {
		if literal := templateVariable.ReplaceAllString(segment, ""); literal == segment {
			rank = append(rank, 0)
		} else {
			rank = append(rank, byte(255-min(len(literal), 254)))
		}
	}
	return strings.TrimRight(string(rank), "\x00")
}

// Shape is the same for patterns that differ only in their placeholders' names.
func Shape(pattern string) string { return placeholderFormat.ReplaceAllString(pattern, "{}") }
