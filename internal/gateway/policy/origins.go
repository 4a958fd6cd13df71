package policy

import (
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

var (
	literalOrigin = regexp.MustCompile(`^(\*|[a-zA-Z][\w+.-]*://([\w.-]+|\[[\da-fA-F:]+\])(:\d+)?/?)?$`)
	// hostDot finds the dots between a host's labels, and passes over escapes and classes.
	hostDot     = regexp.MustCompile(quotedPart.String() + `|\.[[:alnum:](]`)
	originGlob  = regexp.MustCompile(`(^|[^.)#])\*`)
	originsList = regexp.MustCompile(`[\s;]|,($|[^\d}])`)
	// originsSeparator takes the spaces around a | with it.
	originsSeparator = regexp.MustCompile(`[\s,;|]*[\s,;][\s,;|]*`)
	// openHost is a dot where a host's first label belongs.
	openHost    = regexp.MustCompile(`(^\^?\(?|:(?:\\?/){2})(\\?\.[[:alnum:]])`)
	leadingDot  = regexp.MustCompile(`^(\\\.|\.[[:alnum:](])`)
	defaultPort = regexp.MustCompile(`([\w)\]]):(443|80)(\)?(?:$|[|$]))`)
	originsPath = regexp.MustCompile(`^((?:[^/]+://)?[^/]+)/([^/].*)?$`)
	beyondASCII = regexp.MustCompile(`[^[:ascii:]]+`)
	hostLabel   = regexp.MustCompile(`[\w\x{80}-\x{10FFFF}-]+`)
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
	if !r.expressionFits(field, origin) {
		return
	}
	fault, example := originFault(origin)
	if fault == "" {
		return
	}
	meant := meantOrigin(origin)
	if still, _ := originFault(meant); still == "" && meant != "" && (literalOrigin.MatchString(meant) || sizeOf(meant) > 0) {
		example = "write " + meant
	}
	r.doubt(field, "%s: %s", fault, example)
}

// originFault is empty for an origin that allows what it seems to. The advice is for when no right spelling is found.
func originFault(origin string) (fault, advice string) {
	const oneOrigin, subdomains = "write one such as https://app.example.com", `write [\w.-]+ for any subdomain`
	signs := quotedPart.ReplaceAllString(strings.ReplaceAll(origin, `\/`, "/"), "#")
	switch {
	case withFirstLabels(origin) != origin:
		return "has a host that starts with a dot, which no origin does", subdomains
	case literalOrigin.MatchString(origin) && strings.Contains(origin, ".."):
		return "has two dots in a row, which no origin does", oneOrigin
	case literalOrigin.MatchString(origin):
		return "", ""
	case strings.Contains(origin, "{{"):
		return "can't be a Liquid template", "leave it empty to allow the caller's own origin"
	case quotedText.MatchString(origin):
		return "can't have quotes around it", oneOrigin
	case originsList.MatchString(signs):
		return "takes one origin or a regular expression, not a list", "join them with | and no spaces"
	case originGlob.MatchString(signs):
		return "is not a valid regular expression for origins, since * repeats the character before it", subdomains
	case strings.Contains(schemeOf.ReplaceAllString(strings.ReplaceAll(signs, "/?", ""), ""), "/"):
		return "can't have a path or a closing slash, since no origin does", oneOrigin
	case beyondASCII.MatchString(origin):
		return "needs its host in Punycode, as browsers send it", oneOrigin
	case withoutDefaultPorts(origin) != origin:
		return "has a default port, which browsers do not send", "leave it out"
	}
	return "", ""
}

// meantOrigin mends all the faults at once, so that its advice is not refused in turn.
func meantOrigin(origin string) string {
	origin = strings.ReplaceAll(quotedText.ReplaceAllString(origin, "$1"), "＊", "*")
	if !strings.Contains(origin, "{") {
		origin = strings.Trim(originsSeparator.ReplaceAllString(origin, "|"), "|")
	}
	origins := alternatives(origin)
	for i, one := range origins {
		if one = inPunycode(one); !strings.ContainsAny(one, `\[(`) {
			if one = originsPath.ReplaceAllString(one, "$1"); one != "*" {
				one = strings.NewReplacer(":*", `:\d+`, ".*", ".*", "*://", "https?://", "*", `[\w.-]+`).Replace(one)
			}
		}
		origins[i] = one
	}
	return withoutDefaultPorts(withFirstLabels(strings.Join(origins, "|")))
}

func inPunycode(text string) string {
	return hostLabel.ReplaceAllStringFunc(text, func(label string) string {
		if mapped, ok := model.ASCIILabels(label); ok && beyondASCII.MatchString(label) {
			return mapped
		}
		return label
	})
}

// alternatives splits an expression at each | that is outside its groups and classes.
func alternatives(pattern string) (parts []string) {
	signs := quotedPart.ReplaceAllStringFunc(pattern, func(part string) string { return strings.Repeat("#", len(part)) })
	depth, start := 0, 0
	for i, sign := range []byte(signs) {
		switch {
		case sign == '(':
			depth++
		case sign == ')':
			depth--
		case sign == '|' && depth == 0:
			parts, start = append(parts, pattern[start:i]), i+1
		}
	}
	return append(parts, pattern[start:])
}

// withFirstLabels spells out the subdomains that a leading dot asks for. originExpression does so by itself only where
// every alternative starts with one.
func withFirstLabels(origin string) string {
	origins := alternatives(origin)
	if !slices.ContainsFunc(origins, func(one string) bool { return !leadingDot.MatchString(one) }) {
		return origin
	}
	for i, one := range origins {
		origins[i] = openHost.ReplaceAllString(one, `${1}[\w.-]+$2`)
	}
	return strings.Join(origins, "|")
}

// withoutDefaultPorts leaves a port that is optional, or that is not the default of the scheme before it.
func withoutDefaultPorts(pattern string) string {
	for _, at := range slices.Backward(defaultPort.FindAllStringSubmatchIndex(pattern, -1)) {
		before, port := strings.ToLower(pattern[:at[3]]), pattern[at[4]:at[5]]
		scheme := before[max(strings.LastIndex(before, "http:"), strings.LastIndex(before, "https:"), 0):]
		if port == "443" && !strings.HasPrefix(scheme, "http:") || port == "80" && !strings.HasPrefix(scheme, "https:") {
			pattern = pattern[:at[3]] + pattern[at[5]:]
		}
	}
	return pattern
}
