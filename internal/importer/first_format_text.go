package importer

import (
	"cmp"
	"net"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// Version 1.0.0 took digests of its own structs as JSON, after translating and tidying. The files first_format*.go make
// those texts again, so that its marks stay valid. They repeat what it did on purpose, and must not follow later changes.

func firstTrim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u2060'
	})
}

func firstFold(text string) string {
	return strings.ToLower(strings.Join(strings.Fields(firstTrim(text)), " "))
}

func firstLine(text string) string {
	const longest = 254
	runes := []rune(strings.Join(strings.FieldsFunc(firstTrim(text), unicode.IsControl), " "))
	if len(runes) > longest {
		return string(runes[:longest]) + "…"
	}
	return string(runes)
}

func firstDescription(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}

// firstSpelling undoes normalisation. Where today's value is not the source's at all, it is a default, as it was then.
func firstSpelling(today, source string) string {
	if source = firstTrim(strings.ReplaceAll(source, "\r\n", "\n")); norm.NFC.String(source) == norm.NFC.String(today) {
		return source
	}
	return today
}

func isASCII(text string) bool { return utf8.RuneCountInString(text) == len(text) }

// firstHost is Punycode without the mapping that browsers apply.
func firstHost(typed string) string {
	host, _ := idna.ToASCII(strings.ToLower(strings.TrimSuffix(typed, "."))) // one that failed has no mark to match
	return host
}

func firstURL(today, source string) string {
	parsed, err := url.Parse(firstTrim(source))
	if today == "" || err != nil || isASCII(source+parsed.Host) {
		return today
	}
	port := "80"
	if parsed.Scheme == "https" || parsed.Scheme == "wss" {
		port = "443"
	}
	if parsed.Host = net.JoinHostPort(firstHost(parsed.Hostname()), cmp.Or(parsed.Port(), port)); parsed.Path == "/" {
		parsed.Path = ""
	}
	return parsed.String()
}

func firstHostAndPort(today, source string) string {
	if source = firstTrim(source); today == "" || isASCII(source) {
		return today
	}
	host, _, _ := strings.Cut(source, ":")
	return firstHost(host) + source[len(host):]
}

func firstIssuer(today, source string) (issuer string, user *url.Userinfo) {
	if today == "" {
		return "", nil
	}
	issuer = firstTrim(source)
	if parsed, err := url.Parse(issuer); err == nil && parsed.User != nil {
		user, parsed.User = parsed.User, nil
		issuer = parsed.String()
	}
	return strings.TrimSuffix(issuer, "/.well-known/openid-configuration"), user
}

func firstPEM(today, source string) string {
	if today == "" {
		return ""
	}
	lines := strings.Split(firstTrim(source), "\n")
	for i, line := range lines {
		lines[i] = firstTrim(line)
	}
	return strings.Join(lines, "\n")
}
