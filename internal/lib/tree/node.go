// Package tree reads JSON and YAML into one form that keeps the order of keys and the line of each value.
package tree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Kind is a JSON type.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Bool
	Number
	String
	List
	Map
)

// Node is a value. Its methods take nil for one that is absent. Aliases share their children, so it must not be changed.
type Node struct {
	Kind Kind
	// Line counts from 1. In a map it is that of the key.
	Line int
	// Key is its name in the map that holds it.
	Key string
	// Text is a scalar as it was written, without quotes.
	Text     string
	Children []*Node
	// index is kept for large maps.
	index map[string]*Node
}

// Fault is a mistake in a text.
type Fault struct {
	// Line is 0 if it concerns the whole.
	Line  int
	Cause string
}

func (f Fault) Error() string {
	if f.Line == 0 {
		return f.Cause
	}
	return fmt.Sprintf("line %d: %s", f.Line, f.Cause)
}

// Fault describes a mistake at the node.
func (n *Node) Fault(format string, args ...any) Fault {
	fault := Fault{Cause: fmt.Sprintf(format, args...)}
	if n != nil {
		fault.Line = n.Line
	}
	return fault
}

// Is tells whether the node is there and of that kind.
func (n *Node) Is(kind Kind) bool { return n != nil && n.Kind == kind }

// Get follows keys through maps, and gives nil where one is missing.
func (n *Node) Get(keys ...string) *Node {
	for _, key := range keys {
		n = n.child(key)
	}
	return n
}

func (n *Node) child(key string) *Node {
	if !n.Is(Map) {
		return nil
	}
	if n.index != nil {
		return n.index[key]
	}
	for _, child := range n.Children {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// Nearest is Get that stops at the last node that exists, for the line of a mistake.
func (n *Node) Nearest(keys ...string) *Node {
	for _, key := range keys {
		if n.child(key) == nil {
			break
		}
		n = n.child(key)
	}
	return n
}

// Items are a list's values or a map's entries.
func (n *Node) Items() []*Node {
	if n == nil {
		return nil
	}
	return n.Children
}

// Value is a scalar's text, and empty for anything else.
func (n *Node) Value() string {
	if n == nil || n.Kind == Null {
		return ""
	}
	return n.Text
}

// True tells whether the node is the boolean true.
func (n *Node) True() bool { return n.Is(Bool) && n.Text == "true" }

// Pointer follows a JSON pointer as it stands in a reference: "#/a/b~1c".
func (n *Node) Pointer(reference string) *Node {
	path, local := strings.CutPrefix(reference, "#/")
	if !local {
		return nil
	}
	for step := range strings.SplitSeq(path, "/") {
		if unescaped, err := url.PathUnescape(step); err == nil && n.child(step) == nil {
			step = unescaped
		}
		if i, err := strconv.Atoi(step); n.Is(List) && err == nil && i >= 0 && i < len(n.Children) {
			n = n.Children[i]
		} else {
			n = n.child(strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~"))
		}
	}
	return n
}

// As gives the same value under another key.
func (n *Node) As(key string) *Node {
	renamed := *n
	renamed.Key = key
	return &renamed
}

// With gives a map that has the entries, in place of any with their keys, and lacks the keys to drop.
func (n *Node) With(drop []string, entries ...*Node) *Node {
	changed := &Node{Kind: Map, Line: n.Line, Key: n.Key}
	for _, child := range n.Children {
		if i := slices.IndexFunc(entries, func(entry *Node) bool { return entry.Key == child.Key }); i >= 0 {
			changed.add(entries[i])
		} else if !slices.Contains(drop, child.Key) {
			changed.add(child)
		}
	}
	for _, entry := range entries {
		changed.add(entry)
	}
	return changed
}

// MapTexts gives a copy in which each string is what replace makes of it. The holder is the map or the list that it is in.
func (n *Node) MapTexts(replace func(text, holder *Node) string) *Node {
	if n == nil {
		return nil
	}
	changed := &Node{Kind: n.Kind, Line: n.Line, Key: n.Key, Text: n.Text}
	for _, child := range n.Children {
		mapped := child.MapTexts(replace)
		if changed.Children = append(changed.Children, mapped); child.Kind == String {
			mapped.Text = replace(child, n)
		}
	}
	return changed
}

// StoredJSON gives the text that the node was read from if that is JSON, and otherwise the node as JSON that people can read.
func (n *Node) StoredJSON(source []byte) string {
	if json.Valid(source) {
		return string(source)
	}
	var indented bytes.Buffer
	compact := n.JSON()
	if len(compact) > MaxBytes/8 || json.Indent(&indented, compact, "", "  ") != nil || indented.Len() > MaxBytes/2 {
		return string(compact)
	}
	return indented.String()
}

// MarshalJSON lets a node stand in a struct for any value.
func (n *Node) MarshalJSON() ([]byte, error) { return n.JSON(), nil }

// add puts an entry in a map, unless it has that key.
func (n *Node) add(entry *Node) bool {
	const indexedFrom = 16
	if n.child(entry.Key) != nil {
		return false
	}
	if n.Children = append(n.Children, entry); len(n.Children) == indexedFrom {
		n.index = map[string]*Node{}
		for _, child := range n.Children {
			n.index[child.Key] = child
		}
	} else if n.index != nil {
		n.index[entry.Key] = entry
	}
	return true
}

// JSON writes the node without spaces.
func (n *Node) JSON() []byte { return n.AppendJSON(nil) }

// AppendJSON is JSON at the end of b.
func (n *Node) AppendJSON(b []byte) []byte {
	switch {
	case n == nil || n.Kind == Null:
		return append(b, "null"...)
	case n.Kind == String, n.Kind == Number && !json.Valid([]byte(n.Text)):
		return AppendString(b, n.Text)
	case n.Kind == Number || n.Kind == Bool:
		return append(b, n.Text...)
	}
	brackets := "[]"
	if n.Kind == Map {
		brackets = "{}"
	}
	b = append(b, brackets[0])
	for i, child := range n.Children {
		if i > 0 {
			b = append(b, ',')
		}
		if n.Kind == Map {
			b = append(AppendString(b, child.Key), ':')
		}
		b = child.AppendJSON(b)
	}
	return append(b, brackets[1])
}

// AppendString writes valid UTF-8 as a JSON string. Unlike encoding/json it leaves <, > and & readable.
func AppendString(b []byte, text string) []byte {
	b = append(b, '"')
	for _, c := range []byte(text) {
		switch {
		case c == '"' || c == '\\':
			b = append(b, '\\', c)
		case c == '\n':
			b = append(b, `\n`...)
		case c < ' ':
			b = fmt.Appendf(b, `\u%04x`, c)
		default:
			b = append(b, c)
		}
	}
	return append(b, '"')
}
