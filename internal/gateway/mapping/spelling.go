package mapping

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/model"
)

var (
	// anyTail is how globs, regular expressions and other routers say "and whatever follows".
	anyTail = regexp.MustCompile(`(\.[*+]|\(/?\.[*+]\)|\*+\w*|\{\w+\.\.\.\}|\{\*+\w*\}|\{\w+(:\.[*+]|:path|=\*\*)\}|\.\.\.)\$?$`)
	// foreignPlaceholder is :id, <id>, <int:id>, [id] or ${id}, after what leads up to it.
	foreignPlaceholder = regexp.MustCompile(`(^|[/.-]):([A-Za-z_]\w*)|()<(?:\w+:)?(\w+)>|(/)\[([A-Za-z_]{2,})\]|()\$\{(\w+)\}`)
	// anySegment is a glob's or a regular expression's "anything here".
	anySegment = regexp.MustCompile(`\(?(\[[^\]]+\]|\\[dwS])[*+]\)?|\(\.[*+]\)|\.\+|(/)\.\*|\*+`)
	// regexpSign leaves alone the signs that real paths have: /c++, /Products({id}) and /$metadata.
	regexpSign = regexp.MustCompile(`[|\\^\[\]<>]|/\(|\(/|[)}]\+|\$(/|\$|\))`)
	secondPath = regexp.MustCompile(`[,;]/`)
	// fancyPlaceholder is {id:\d+}, {id=*}, {*id} or {{id}}.
	fancyPlaceholder = regexp.MustCompile(`\{(\w+)[:=](?:[^{}]|\{[\d,]+\})+\}|\{[*+]+(\w+)\}|\{\{(\w+)\}\}`)
	// variable is a shell's or a template's $id, at the start of a segment or of a value.
	variable = regexp.MustCompile(`^\$([A-Za-z_]\w*)($|[.$])`)
	// dollarResource is what OData, FHIR and Google's APIs really name with a dollar sign.
	dollarResource = regexp.MustCompile(`^\$(metadata|count|value|ref|batch|links|all|crossjoin|entity|each|query|root|discovery|rpc|` +
		`everything|validate|export|import|expand|lookup|translate|subsumes|match|meta|document|apply|evaluate|convert|graphql|summary|lastn)\b`)
	// lookalikes are what word processors and East Asian keyboards make of a pattern's signs.
	lookalikes = strings.NewReplacer("＊", "*", "∗", "*", "﹡", "*", "✱", "*", "…", "...", "⋯", "...", "｛", "{", "｝", "}", "／", "/", "＄", "$")
)

// CheckPattern is ParsePattern for a pattern that is being saved. It also refuses one that would not match what it seems
// to, and gives the right spelling. Its errors continue the word "pattern".
func CheckPattern(text string) error {
	return checkPattern(text, func(meant string) string {
		if checkPattern(meant, func(string) string { return "" }) != nil {
			return "write one such as /admin/ or /admin/{id}"
		}
		return "write " + meant
	})
}

// checkPattern leaves it to advise to put the spelling that was likely meant into words.
func checkPattern(text string, advise func(meant string) string) error {
	if len(text) > 4*model.MaxPattern || len([]rune(text)) > model.MaxPattern {
		return fmt.Errorf("is too long (maximum is %d characters)", model.MaxPattern)
	}
	if !strings.HasPrefix(text, "/") || strings.HasPrefix(text, "//") {
		return fmt.Errorf("must start with / and be a path alone: %s", advise(Respell(text)))
	}
	if composed := norm.NFC.String(text); composed != text {
		return fmt.Errorf("has an accent apart from its letter, which callers send as one character: %s (or escape it with %%)", advise(Respell(composed)))
	}
	path, query, hasQuery := strings.Cut(text, "?")
	if err := checkPath(path, text[len(path):], advise); err != nil {
		return err
	}
	pattern, err := ParsePattern(text)
	if err != nil {
		return err
	}
	if hasQuery && strings.Trim(query, "&$") == "" {
		return fmt.Errorf("has a ? without a parameter, and a ? makes nothing optional: %s", advise(path+strings.Trim(query, "&")))
	}
	return checkConditions(path, pattern.conditions)
}

// Respell gives the pattern that someone likely meant who gave quotes, a URL, a method, a ^, no slash or another router's wildcards.
func Respell(text string) string {
	text = lookalikes.Replace(norm.NFC.String(model.Trim(text)))
	if unquoted := strings.TrimLeft(text, "'\"`‘“"); unquoted != text {
		text = strings.TrimRight(unquoted, "'\"`’”")
	}
	if method, rest, found := strings.Cut(text, " "); found && slices.Contains(model.HTTPMethods(), strings.ToUpper(method)) {
		text = strings.TrimSpace(rest)
	}
	if scheme, rest, found := strings.Cut(text, "//"); found && (scheme == "" || strings.HasSuffix(scheme, ":")) {
		if host, path, _ := strings.Cut(rest, "/"); scheme != "" || strings.Contains(host, ".") {
			text = path
		}
	}
	path, query, hasQuery := strings.Cut("/"+strings.TrimLeft(text, "^/"), "?")
	if path = respell(path); hasQuery {
		return path + "?" + query
	}
	return path
}

func checkPath(path, query string, advise func(meant string) string) error {
	if strings.ContainsFunc(path+query, isInvisible) {
		return errors.New("can't hold a line break, a tab or another invisible character")
	}
	if secondPath.MatchString(path) {
		return errors.New("holds several paths: give each a rule of its own")
	}
	meant := respell(lookalikes.Replace(path))
	if sign := regexpSign.FindString(meant); sign != "" {
		sign = strings.Trim(sign, "/})")[:1]
		return fmt.Errorf("is not a regular expression: give each alternative a rule of its own, write {name} for a part that varies, "+
			"or %%%02X for the character %s", sign[0], sign)
	}
	if meant != path {
		return fmt.Errorf("has no wildcards but {name}, and matches the start of a path: %s (a real * is %%2A, : is %%3A, $ is %%24 and + is %%2B)", advise(meant+query))
	}
	if _, err := Normalise(strings.TrimSuffix(path, "$")); errors.Is(err, ErrDotSegment) || strings.Contains(path, "%00") {
		return errors.New("can never match: calls with a . or .. segment, or with %00, are refused")
	}
	return nil
}

func isInvisible(r rune) bool {
	return r != ' ' && (unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Cf, r))
}

// respell turns other routers' wildcards into ours.
func respell(path string) string {
	for {
		tail := anyTail.FindStringIndex(path)
		if tail == nil || !isOpenEnd(path[:tail[0]], path[tail[0]:]) {
			break
		}
		path = path[:tail[0]]
	}
	path = respellSegments(fancyPlaceholder.ReplaceAllString(path, "{$1$2$3}"))
	path = foreignPlaceholder.ReplaceAllString(path, "$1$3$5$7{$2$4$6$8}")
	count := 0
	return anySegment.ReplaceAllStringFunc(path, func(wildcard string) string {
		name := "{part}"
		for ; strings.Contains(path, name) || count > 0 && name == "{part}"; count++ {
			name = fmt.Sprintf("{part%d}", count+1)
		}
		if count = max(count, 1); wildcard[0] == '/' {
			return "/" + name
		}
		return name
	})
}

// respellSegments deals with the signs that are wildcards only as a whole segment. It gives * for one without a name.
func respellSegments(path string) string {
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		switch bare := strings.TrimSuffix(segment, "$"); {
		case slices.Contains([]string{"+", "...", "{*}", "{**}", "{}"}, bare):
			segments[i] = "*" + segment[len(bare):]
		case !dollarResource.MatchString(segment):
			segments[i] = variable.ReplaceAllString(segment, "{$1}$2")
		}
	}
	return strings.Join(segments, "/")
}

// isOpenEnd tells the tail of /files/*rest from that of /st*r, and of /v[0-9]*.
func isOpenEnd(head, tail string) bool {
	named := tail[0] == '*' && strings.Trim(tail, "*$") != ""
	return strings.HasSuffix(head, "/") || !named && !strings.HasSuffix(head, "]") && !strings.Contains(head, `\`)
}

func checkConditions(path string, conditions []Condition) error {
	for i, c := range conditions {
		sameName := func(other Condition) bool {
			return other.Name == c.Name && !other.anyValue && !c.anyValue && unescape(other.Value) != unescape(c.Value)
		}
		switch name := url.QueryEscape(c.Name); {
		case strings.ContainsAny(c.Name, `/*?|()\^`):
			return errors.New("has a ? that no parameter's name follows: a ? starts the query, as in /search?q={q}, and is no wildcard")
		case strings.HasSuffix(c.Name, "$") || strings.HasSuffix(c.Value, "$"):
			return fmt.Errorf("needs its $ at the end of the path: write %s$? and then the parameters (a real $ is %%24)", strings.TrimSuffix(path, "$"))
		case strings.ContainsAny(c.Value, `*＊…|\^[?`) || strings.Contains(c.Value, ".+") || foreignPlaceholder.MatchString(c.Value) ||
			variable.MatchString(c.Value):
			return fmt.Errorf("compares the value of %s as it is written: write %s={value} for any value, or escape the signs with %%", c.Name, name)
		case strings.Count(c.Value, "{") > 1:
			return fmt.Errorf("can have only one placeholder as the value of %s: write %s={value}", c.Name, name)
		case slices.ContainsFunc(conditions[:i], sameName):
			return fmt.Errorf("asks for two values of %s at once: give each a rule of its own", c.Name)
		}
	}
	return nil
}
