package policy

import (
	"regexp"
	"strings"
	"unicode"

	"gatehouse/internal/model"
)

var (
	literalOrigin = regexp.MustCompile(`^(\*|[a-zA-Z][\w+.-]*://([\w.-]+|\[[\da-fA-F:]+\])(:\d+)?/?)?$`)
	// hostDot finds the dots between a host's labels, and passes over escapes and classes.
	hostDot     = regexp.MustCompile(quotedPart.String() + `|\.[[:alnum:](]`)
	originGlob  = regexp.MustCompile(`(^|[^.)#])\*`)
	originsList = regexp.MustCompile(`[\s;]|,($|[^\d}])`)
	schemeOf    = regexp.MustCompile(`:(\\?/){2}`)
)

// asBrowsersSendIt gives an origin in lower case, without a default port or a closing slash.
func asBrowsersSendIt(origin string) string {
	origin = strings.ToLower(strings.TrimSuffix(origin, "/"))
	if strings.HasPrefix(origin, "https:") {
		return strings.TrimSuffix(origin, ":443")
	}
	if strings.HasPrefix(origin, "http:") {
		return strings.TrimSuffix(origin, ":80")
	}
	return origin
}

// originExpression is anchored, or a.example.com would admit a.example.com.elsewhere.test. A dot before a label is a dot,
// or it would admit a-example.com. A leading dot asks for any subdomain.
func originExpression(pattern string) string {
	pattern = hostDot.ReplaceAllStringFunc(pattern, func(part string) string {
		if part[0] == '.' {
			return `\` + part
		}
		return part
	})
	lead := `(?:[a-z][\w+.-]*://)?`
	if strings.HasPrefix(pattern, `\.`) {
		lead += `[\w.-]+`
	}
	return `(?i)^` + lead + `(?:` + pattern + `)$`
}

func (r review) origin(origin string) {
	const field = "allow_origin"
	if literalOrigin.MatchString(origin) || !r.expressionFits(field, origin) {
		return
	}
	signs := quotedPart.ReplaceAllString(strings.ReplaceAll(origin, `\/`, "/"), "#")
	switch {
	case strings.Contains(origin, "{{"):
		r.doubt(field, "can't be a Liquid template: leave it empty to allow the caller's own origin")
	case originsList.MatchString(signs):
		origins := strings.FieldsFunc(origin, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) })
		r.doubt(field, "takes one origin or a regular expression, not a list: write %s", globAsExpression(strings.Join(origins, "|")))
	case originGlob.MatchString(signs) && !strings.ContainsAny(origin, `\[(`):
		r.doubt(field, "is not a valid regular expression for origins, since * repeats the character before it: write %s", globAsExpression(origin))
	case originGlob.MatchString(signs):
		r.doubt(field, `has a * that repeats the character before it: write [\w.-]+ for any subdomain`)
	case strings.Contains(schemeOf.ReplaceAllString(strings.ReplaceAll(signs, "/?", ""), ""), "/"):
		r.doubt(field, "can't have a path or a closing slash, since no origin does: write one such as https://app.example.com")
	case strings.ContainsFunc(origin, func(r rune) bool { return r > unicode.MaxASCII }):
		host, _ := model.ASCIILabels(model.ReferrerHost(origin))
		r.doubt(field, "needs its host in Punycode, as browsers send it: %s", host)
	}
}

func globAsExpression(glob string) string {
	return strings.NewReplacer(":*", `:\d+`, ".*", ".*", "*://", "https?://", "*", `[\w.-]+`, "/|", "|").Replace(strings.TrimSuffix(glob, "/"))
}
