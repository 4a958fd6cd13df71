package refusals

import (
	"net/url"
	"strings"

	"gatehouse/internal/model"
)

// The most characters that are kept of each text.
const (
	maxMethod = 16
	maxHost   = 100
	maxPath   = 200
	maxDetail = 300
)

const (
	// A shorter credential would match ordinary words, and is no secret anyway.
	shortestMasked   = 4
	shortestLookedUp = 6
	// separators end a word.
	separators = "/&; \""
)

// KeyCheck tells whether a word is a key of the application or its service. Service 0 stands for any.
type KeyCheck func(serviceID, applicationID model.ID, word string) bool

// Mask makes what a caller wrote fit to keep, in case they put a key where none belongs.
// It hides the credentials that were sent, real keys, and whatever looks like one.
type Mask struct {
	Sent                     model.Credentials
	ServiceID, ApplicationID model.ID
	// IsKey may be nil.
	IsKey KeyCheck
}

// Path drops a request target's query, and also hides any value after a =.
func (m Mask) Path(target string) string {
	path, _, _ := strings.Cut(target, "?")
	if _, rest, absolute := strings.Cut(path, "://"); absolute && !strings.HasPrefix(path, "/") {
		_, path, _ = strings.Cut(rest, "/")
		path = "/" + path
	}
	return m.words(path, maxPath, func(word string) string {
		if name, value, assigned := strings.Cut(word, "="); assigned && !m.isKey(word) {
			return m.word(name, model.LooksLikeKey(name)) + "=" + hidden(value)
		}
		return m.word(word, model.LooksLikeKey(word))
	})
}

// Host gives a Host header as model.Hostname does.
func (m Mask) Host(host string) string {
	return model.Hostname(m.words(host, maxHost, func(word string) string { return m.word(model.MaskKeyLike(word), m.isKey(word)) }))
}

// Method is for a request's method, which can be any word.
func (m Mask) Method(method string) string {
	return m.words(method, maxMethod, func(word string) string { return m.word(word, model.LooksLikeKey(word)) })
}

// Detail leaves what only looks like a key, since client IDs and key IDs do.
func (m Mask) Detail(detail string) string {
	return m.words(detail, maxDetail, func(word string) string { return m.word(word, false) })
}

func (m Mask) words(text string, limit int, mask func(word string) string) string {
	for _, secret := range [...]string{m.Sent.UserKey, m.Sent.AppKey} {
		if len(secret) >= shortestMasked && len(secret) <= len(text) {
			// Clients change a host's letter case.
			text = strings.ReplaceAll(strings.ReplaceAll(text, secret, "…"), strings.ToLower(secret), "…")
		}
	}
	return model.Excerpt(mapPieces(text, separators, limit, mask), limit)
}

// word hides all of a word that is suspect or a key, or else those of its parts that are keys.
func (m Mask) word(word string, suspect bool) string {
	if suspect || m.isKey(word) {
		return hidden(word)
	}
	// A key can hold these, so each split is tried only after the whole.
	for _, inner := range [...]string{":,=@", "."} {
		if strings.ContainsAny(word, inner) {
			return mapPieces(word, inner, maxDetail, func(part string) string { return m.word(part, false) })
		}
	}
	return word
}

func (m Mask) isKey(word string) bool {
	if m.IsKey == nil || len(word) < shortestLookedUp {
		return false
	}
	if decoded, err := url.PathUnescape(word); err == nil {
		word = decoded
	}
	return m.IsKey(m.ServiceID, m.ApplicationID, word)
}

func hidden(word string) string { return model.KeyPrefix(word) + "…" }

// mapPieces replaces each piece between separators. It stops past limit bytes, at the end of a piece.
func mapPieces(text, separators string, limit int, replace func(string) string) string {
	var out strings.Builder
	for text != "" {
		if out.Len() > limit {
			return out.String() + "…"
		}
		end := strings.IndexAny(text, separators)
		if end < 0 {
			end = len(text)
		}
		next := min(end+1, len(text))
		out.WriteString(replace(text[:end]))
		out.WriteString(text[end:next])
		text = text[next:]
	}
	return out.String()
}
