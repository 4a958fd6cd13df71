package mapping

import (
	"encoding/hex"
	"errors"
	"net/url"
	"strings"
)

// The faults for which a path is refused.
var (
	ErrBadEscape  = errors.New("the path has a malformed or forbidden % escape")
	ErrDotSegment = errors.New("the path has a . or .. segment")
)

// Normalise gives the path that rules see: percent-decoded, with repeated slashes merged.
//
// Dot segments are refused and not resolved. The upstream gets the path as it was sent, and
// could resolve it to something other than what the rules allowed.
func Normalise(raw string) (string, error) {
	path, err := url.PathUnescape(raw)
	if err != nil || strings.Contains(path, "\x00") {
		return "", ErrBadEscape
	}
	if hasDotSegment(path) {
		return "", ErrDotSegment
	}
	return mergeSlashes(path), nil
}

// RawAfter gives what follows a prefix of a normalised path, as it was sent. The prefix is whole segments, without a
// closing slash. What follows is empty or starts with a slash, even if that one came escaped.
func RawAfter(raw, prefix string) string {
	for i := range len(prefix) {
		switch {
		case prefix[i] == '/':
			for slashWidth(raw) > 0 {
				raw = raw[slashWidth(raw):]
			}
		case raw[0] == '%':
			raw = raw[len("%00"):]
		default:
			raw = raw[1:]
		}
	}
	if width := slashWidth(raw); width > 1 {
		return "/" + raw[width:]
	}
	return raw
}

// slashWidth is the length of the slash that raw starts with, or 0.
func slashWidth(raw string) int {
	switch {
	case strings.HasPrefix(raw, "/"):
		return 1
	case strings.HasPrefix(raw, "%2F"), strings.HasPrefix(raw, "%2f"):
		return len("%2F")
	}
	return 0
}

func mergeSlashes(path string) string {
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	return path
}

// hasDotSegment reads the path as the most liberal upstream might: one that decodes more than
// once, takes \ for /, or drops ;parameters from a segment.
func hasDotSegment(path string) bool {
	if strings.Contains(path, "%") {
		path = unescapeFully(path)
	}
	if !strings.Contains(path, "/.") && !strings.Contains(path, `\.`) {
		return false
	}
	for segment := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		if name, _, _ := strings.Cut(segment, ";"); name == "." || name == ".." {
			return true
		}
	}
	return false
}

// unescapeFully decodes escapes, and the escapes that those spell, in one pass.
func unescapeFully(path string) string {
	out := make([]byte, 0, len(path))
	for i := range len(path) {
		out = append(out, path[i])
		for n := len(out); n >= 3 && out[n-3] == '%'; n = len(out) {
			var decoded [1]byte
			if _, err := hex.Decode(decoded[:], out[n-2:]); err != nil {
				break
			}
			out = append(out[:n-3], decoded[0])
		}
	}
	return string(out)
}
