package policy

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

const hiddenText = "…"

var (
	secretName = regexp.MustCompile(`(?i)key|token|auth|secret|pass|pwd|cookie|credential|signature|session|jwt|assertion|3scale.debug|^(code|sig)$`)
	// assignedName is a parameter's, in a query or in a URL within a header.
	assignedName = regexp.MustCompile(`[^\s?&;#=/,]+=`)
	// secretShape is a JWT, what follows a scheme of Authorization, or a URL's user and password.
	secretShape = regexp.MustCompile(`eyJ[\w-]{8,}(?:(?:\.|%2[Ee])[\w-]*)*|(?i:\b(?:bearer|basic)(?:\s|\+|%20)+[^\s&]+)|//[^/\s@]+@`)
	longWord    = regexp.MustCompile(`[\w-]{20,}`)
)

// hideKeyLike is for a query, where a key with a slip in it may stand under any name.
func hideKeyLike(text string) string { return longWord.ReplaceAllStringFunc(text, model.MaskKeyLike) }

func hideAll(text string) string {
	if text == "" {
		return ""
	}
	return hiddenText
}

func (l *loggedCall) namesASecret(name string) bool {
	if decoded, err := url.QueryUnescape(name); err == nil {
		name = decoded
	}
	in := l.call.Integration
	return secretName.MatchString(name) || proxy.SameHeader(name, in.UserKeyName) || proxy.SameHeader(name, in.AppKeyName)
}

func (l *loggedCall) hideNamed(name, text string) string {
	if l.namesASecret(name) {
		return hideAll(text)
	}
	return l.hide(text)
}

// hide takes out the values of parameters that are named like secrets, tokens, and every application's keys.
func (l *loggedCall) hide(text string) string {
	var kept strings.Builder
	for at := assignedName.FindStringIndex(text); at != nil; at = assignedName.FindStringIndex(text) {
		name := text[at[0] : at[1]-1]
		kept.WriteString(text[:at[1]])
		if text = text[at[1]:]; l.namesASecret(name) {
			kept.WriteString(hiddenText)
			if end := strings.IndexByte(text, '&'); end >= 0 {
				text = text[end:]
			} else {
				text = ""
			}
		}
		if kept.Len() > maxText {
			text = "" // far past what the mask keeps
		}
	}
	return l.Mask.Detail(l.hideTokens(kept.String() + text))
}

func (l *loggedCall) hideTokens(text string) string {
	secrets := []string{l.call.Integration.SecretToken}
	if token := l.call.Token; token != nil {
		secrets = append(secrets, token.Raw)
	}
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, hiddenText)
		}
	}
	return secretShape.ReplaceAllLiteralString(text, hiddenText)
}

// hidePath is for a decoded one, in which a ? would pass for the start of a query.
func (l *loggedCall) hidePath(path string) string {
	return l.Mask.Path(strings.ReplaceAll(path, "?", "%3F"))
}

func (l *loggedCall) hideHeaders(header http.Header) http.Header {
	hidden := http.Header{}
	for _, name := range slices.Sorted(maps.Keys(header)) {
		if values := header[name]; len(values) > 0 && len(hidden) < mostLoggedHeaders {
			hidden[l.Mask.Detail(name)] = []string{l.hideNamed(name, strings.Join(values, ", "))}
		}
	}
	return hidden
}
