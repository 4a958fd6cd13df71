package model

import (
	"net/url"
	"regexp"
	"strings"
	"time"
)

// MaxReferrerFilters is how many filters an application can have.
const MaxReferrerFilters = 5

// ReferrerFilter is a host that an application's calls may come from. In Value, * is any run of characters.
type ReferrerFilter struct {
	ID            ID
	ApplicationID ID
	Value         string
	CreatedAt     time.Time
}

var referrerFilterFormat = regexp.MustCompile(`^[a-zA-Z0-9*.-]+$`)

// ValidateReferrerFilter tidies and checks a filter. For a pasted URL, the message offers its host.
func ValidateReferrerFilter(value *string) error {
	const field = "referrer_filter"
	var v Invalid
	if v.requiredLine(field, value); v.Has(field) {
		return v.Err()
	}
	*value = asciiFilter(*value)
	if doubt := ReferrerFilterDoubt(*value); doubt != "" {
		return NewInvalid(field, "%s", doubt)
	}
	if referrerFilterFormat.MatchString(*value) {
		return v.Err()
	}
	if host := SuggestedReferrerFilter(*value); host != "" {
		v.Add(field, "takes a host, not a URL: use %s", host)
	}
	v.Add(field, "can only hold Latin letters, digits, *, . and -")
	return v.Err()
}

// SuggestedReferrerFilter is the filter that someone who pasted a URL meant, or empty.
func SuggestedReferrerFilter(typed string) string {
	typed = Trim(typed)
	host := asciiFilter(ReferrerHost(typed))
	if strings.ContainsAny(typed, ":/") && referrerFilterFormat.MatchString(host) && ReferrerFilterDoubt(typed)+ReferrerFilterDoubt(host) == "" {
		return host
	}
	return ""
}

// ReferrerHost is the lower-case host of a Referer header, which may be a URL or a bare host or
// address. It is empty if the header has none.
func ReferrerHost(referer string) string {
	if scheme, rest, found := strings.Cut(referer, "/"); !found || !strings.HasSuffix(scheme, ":") || !strings.HasPrefix(rest, "/") {
		referer = "//" + referer
	}
	// What follows the host need not be well formed.
	authority := strings.Index(referer, "//") + len("//")
	if end := strings.IndexAny(referer[authority:], `/?#\`); end >= 0 {
		referer = referer[:authority+end]
	}
	parsed, err := url.Parse(referer)
	if err != nil {
		return ""
	}
	return strings.ToLower(strings.TrimSuffix(parsed.Hostname(), "."))
}

// MatchReferrer tells whether the filter matches the whole value. A * matches anything but a line break.
func MatchReferrer(filter, value string) bool {
	head, rest, wild := strings.Cut(filter, "*")
	if !wild {
		return filter == value
	}
	value, ok := strings.CutPrefix(value, head)
	if !ok || strings.Contains(value, "\n") {
		return false
	}
	for {
		var part string
		if part, rest, wild = strings.Cut(rest, "*"); !wild {
			return strings.HasSuffix(value, part)
		}
		if _, value, ok = strings.Cut(value, part); !ok {
			return false
		}
	}
}
