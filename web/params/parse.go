package params

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// The size limits, which are 3scale's.
const (
	MaxCount = 4096
	MaxDepth = 31
	MaxBody  = 4 << 20
)

// MaxValues bounds a whole tree, lists and maps included. Within 3scale's limits alone, one could take hundreds of megabytes.
const MaxValues = 32768

// budget is how many more values a tree may have.
type budget int

func (b *budget) spend() bool {
	*b--
	return *b >= 0
}

// The faults of malformed input. Most texts are 3scale's.
var (
	ErrEscape   = errors.New("Invalid query parameters: invalid %-encoding") //nolint:staticcheck // a wire message
	ErrConflict = errors.New("request contains syntax errors, should not be repeated without modification")
	ErrTooDeep  = fmt.Errorf("a parameter name has more than %d bracket levels", MaxDepth)
	ErrTooMany  = fmt.Errorf("the parameters' names have more than %d bracket levels in all", MaxValues)
	ErrTooLarge = fmt.Errorf("total query size exceeds limit (%d)", MaxBody)
)

// Parse reads a query string or form body. Only & separates, and the last of a repeated name wins.
func Parse(encoded string) (Value, error) { return ParseInto(nil, encoded) }

// ParseInto is Parse with the top entries in space, as far as it has room.
func ParseInto(space []Value, encoded string) (Value, error) { return parse(space, encoded, "") }

// parse takes the escapes as bytes of the charset with that label. Without one they stay as they are.
func parse(space []Value, encoded, label string) (Value, error) {
	count := strings.Count(encoded, "&") + 1
	if count > MaxCount {
		return Value{}, tooMany(count)
	}
	root := Value{Kind: Map, Children: slices.Grow(space[:0], min(count, indexFrom))}
	room := budget(MaxValues)
	for entry := range strings.SplitSeq(encoded, "&") {
		rawName, rawText, hasText := strings.Cut(entry, "=")
		name, nameErr := unescape(rawName)
		text, textErr := unescape(rawText)
		if nameErr != nil || textErr != nil {
			return Value{}, ErrEscape
		}
		if label != "" {
			name, nameErr = decode(name, label)
			text, textErr = decode(text, label)
			if err := cmp.Or(nameErr, textErr); err != nil {
				return Value{}, err
			}
		}
		leaf := Value{Kind: Null}
		if hasText {
			leaf = Value{Kind: Text, Text: text}
		}
		if name != "" && strings.IndexByte(name, '[') < 0 && strings.IndexByte(name, ']') < 0 {
			root.Set(name, leaf)
		} else if err := root.put(name, leaf, 0, &room); err != nil {
			return Value{}, err
		}
	}
	return root, nil
}

// unescape passes over plain text, such as a long token, faster than net/url does.
func unescape(text string) (string, error) {
	if strings.IndexByte(text, '%') < 0 && strings.IndexByte(text, '+') < 0 {
		return text, nil
	}
	return url.QueryUnescape(text)
}

func tooMany(count int) error {
	return fmt.Errorf("total number of query parameters (%d) exceeds limit (%d)", count, MaxCount)
}

// Put places a value in a Map under a bracketed name: a[b] is an entry of a, a[] the next item of a,
// and a[][b] an entry of a's last item, or of a new one if that has a b already.
func (v *Value) Put(name string, leaf Value) error {
	return v.put(name, leaf, 0, new(budget(MaxValues)))
}

func (v *Value) put(name string, leaf Value, depth int, room *budget) error {
	if depth > MaxDepth {
		return ErrTooDeep
	}
	if !room.spend() {
		return ErrTooMany
	}
	key, rest := splitName(name)
	switch {
	case key == "":
		return nil
	case rest == "":
		v.Set(key, leaf)
		return nil
	case rest == "[":
		v.Set(name, leaf)
		return nil
	}
	child, want := v.entry(key), Map
	rest, isItem := strings.CutPrefix(rest, "[]")
	if isItem {
		want = List
	}
	if child.Kind != want && child.Kind != Absent && child.Kind != Null {
		return ErrConflict
	}
	child.Kind = want
	if !isItem {
		return child.put(rest, leaf, depth+1, room)
	}
	if rest == "" {
		child.Children = append(child.Children, leaf)
		return nil
	}
	if n := len(child.Children); n == 0 || child.Children[n-1].Kind != Map || child.Children[n-1].holds(rest) {
		child.Children = append(child.Children, Value{Kind: Map})
	}
	return child.Children[len(child.Children)-1].put(rest, leaf, depth+1, room)
}

// splitName takes the first key off a name, with the brackets around it.
func splitName(name string) (key, rest string) {
	for name != "" && (name[0] == '[' || name[0] == ']') {
		name = name[1:]
	}
	for i := range len(name) {
		if name[i] == '[' || name[i] == ']' {
			return name[:i], strings.TrimLeft(name[i:], "]")
		}
	}
	return name, ""
}

// holds tells whether putting a value under the name would replace one.
func (v Value) holds(name string) bool {
	if strings.Contains(name, "[]") {
		return false
	}
	for key, rest := splitName(name); key != ""; key, rest = splitName(rest) {
		v = v.Get(key)
	}
	return v.Sent()
}

// Merge copies another Map's entries over v's, as Set does.
func (v *Value) Merge(other Value) {
	for _, entry := range other.Children {
		v.Set(entry.Name, entry)
	}
}
