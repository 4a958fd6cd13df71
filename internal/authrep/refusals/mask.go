package refusals

import (
	"net/url"
	"regexp"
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
	shortestMasked = 4
	// longestLookedUp is the longest key with each character escaped.
	longestLookedUp = 3 * 256
	// mostJoined is how many of a text's pieces are tried together as one key.
	mostJoined = 4
	// shortestScrambled spares the groups of an IPv6 address, and names such as k8s1a2.
	shortestScrambled = 10
	// separators end a word.
	separators = "/&; \""
)

// scrambled is a host's label with digits strewn among its letters, as few names and most random keys have.
var scrambled = regexp.MustCompile(`(?i)\b[a-z]*(\d+[a-z]+){2,}\d[a-z\d]*\b`)

// KeyCheck tells whether a word is a key of any application.
type KeyCheck func(word string) bool

// Mask makes what a caller wrote fit to keep, in case they put a key where none belongs.
// It hides the credentials that were sent, real keys, and whatever looks like one.
type Mask struct {
	Sent model.Credentials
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
	masked := m.words(host, maxHost, func(word string) string { return model.MaskKeyLike(m.word(word, false)) })
	// A key that was shown only once cannot be recognised when a client has changed its letter case.
	return model.Hostname(scrambled.ReplaceAllStringFunc(masked, func(label string) string {
		if len(label) < shortestScrambled {
			return label
		}
		return hidden(label)
	}))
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
	return model.Excerpt(mapPieces(m.hideLastPieces(text), separators, limit, mask), limit)
}

// hideLastPieces hides a key that ends the text and holds separators itself, as an app key in base64 does.
func (m Mask) hideLastPieces(text string) string {
	before := strings.LastIndexAny(text, separators)
	for pieces := 2; pieces <= mostJoined && before >= 0; pieces++ {
		before = strings.LastIndexAny(text[:before], separators)
		if m.isKey(text[before+1:]) {
			return text[:before+1] + "…"
		}
	}
	return text
}

// hideFirstLabels hides a key that holds dots itself, before a domain or a file's extension.
func (m Mask) hideFirstLabels(word string) string {
	end := strings.IndexByte(word, '.')
	for labels := 2; labels <= mostJoined && end >= 0; labels++ {
		next := strings.IndexByte(word[end+1:], '.')
		if next < 0 {
			break
		}
		if end += 1 + next; m.isKey(word[:end]) {
			return "…" + word[end:]
		}
	}
	return word
}

// word hides all of a word that is suspect or a key, or else those of its parts that are keys.
func (m Mask) word(word string, suspect bool) string {
	if suspect || m.isKey(word) {
		return hidden(word)
	}
	word = m.hideFirstLabels(word)
	// A key can hold these, so each split is tried only after the whole.
	for _, inner := range [...]string{":,=@", "."} {
		if strings.ContainsAny(word, inner) {
			return mapPieces(word, inner, maxDetail, func(part string) string { return m.word(part, false) })
		}
	}
	return word
}

func (m Mask) isKey(word string) bool {
	if m.IsKey == nil || len(word) < shortestMasked || len(word) > longestLookedUp {
		return false
	}
	decoded, err := url.PathUnescape(word)
	return m.IsKey(word) || err == nil && decoded != word && m.IsKey(decoded)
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
