package policy

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/gateway/mapping"
)

var (
	nextPath = regexp.MustCompile(`(\s*[,;]\s*|\s+\|\s*|\|\s+)(\^?/)`)
	ownPart  = regexp.MustCompile(`\{[\w.-]+\}`)
	escapes  = regexp.MustCompile(`(%[[:xdigit:]]{2})+`)
)

// pathForm takes how the variable spells a path, or a part of one. That is empty for one that no call can have.
func pathForm(described string, spell func(string) string) variableForm {
	return variableForm{
		described:  described,
		value:      func(o operand) operand { return pathValue(o, spell) },
		expression: func(pattern string) string { return pathExpression(pattern, spell) },
	}
}

func decodedPath(text string) string {
	if !escapes.MatchString(text) {
		text = strings.ReplaceAll(text, "%", "%25")
	}
	path, _ := mapping.Normalise(text)
	return path
}

func escapedPath(text string) string {
	return beyondASCII.ReplaceAllStringFunc(strings.ReplaceAll(text, " ", "%20"), url.PathEscape)
}

func pathValue(o operand, spell func(string) string) operand {
	typed, _, _ := strings.Cut(o.text, "?")
	if paths := nextPath.ReplaceAllString(typed, "|$2"); strings.Contains(paths, "|/") {
		return operand{"matches", "^(" + strings.ReplaceAll(regexp.QuoteMeta(spell(paths)), `\|`, "|") + ")$"}
	}
	pattern, anchored := strings.CutSuffix(mapping.Respell(typed), "$")
	literals := ownPart.Split(pattern, -1)
	open := !anchored && (strings.HasPrefix(typed, "^") || len(literals) == 1 && strings.ContainsAny(typed, "*＊…{") ||
		strings.HasSuffix(typed, "*") || strings.HasSuffix(typed, "...") || strings.HasSuffix(typed, ".+"))
	if len(literals) == 1 && !open {
		return operand{o.op, spell(pattern)}
	}
	for i, literal := range literals {
		literals[i] = regexp.QuoteMeta(spell(literal))
	}
	expression := "^" + strings.Join(literals, "[^/]+")
	if !open {
		expression += "$"
	}
	return operand{"matches", expression}
}

func pathExpression(pattern string, spell func(string) string) string {
	if wholeURL.MatchString(pattern) || slices.Contains(quotedPart.FindAllString(pattern, -1), `\?`) {
		return ""
	}
	pattern = nextPath.ReplaceAllString(norm.NFC.String(strings.NewReplacer("＊", "*", "…", ".*").Replace(pattern)), "|$2")
	if withoutSlash.MatchString(pattern) {
		pattern = "^/" + pattern[1:]
	}
	// As an expression, /*$ is any number of slashes and nothing below them.
	pattern = strings.ReplaceAll(pattern, "/*$", "/.*$")
	respell := func(part string) string { return regexp.QuoteMeta(spell(part)) }
	return beyondASCII.ReplaceAllStringFunc(escapes.ReplaceAllStringFunc(pattern, respell), respell)
}
