package params

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"gatehouse/internal/model"
)

// ParseJSON reads a JSON object as a form would have sent it: numbers and booleans become Text. A blank body has no parameters.
func ParseJSON(body string) (Value, error) {
	if strings.TrimSpace(body) == "" {
		return Value{Kind: Map}, nil
	}
	root, err := ParseJSONValue(body)
	switch {
	case err != nil:
		return Value{}, fmt.Errorf("%w: it %w", ErrBody, err)
	case root.Kind != Map:
		return Value{}, fmt.Errorf("%w: it must be a JSON object", ErrBody)
	}
	return root, nil
}

// ParseJSONValue reads JSON of any shape, such as that inside a field. Its error continues the field's name.
func ParseJSONValue(text string) (Value, error) {
	text = strings.TrimPrefix(text, byteOrderMark)
	if !utf8.ValidString(text) {
		return Value{}, errors.New("is not valid UTF-8")
	}
	if !json.Valid([]byte(text)) {
		return Value{}, syntaxError(text)
	}
	w := jsonWalker{text: text, room: MaxValues}
	return w.value(0)
}

// syntaxError gives a place and no content, which may be a secret.
func syntaxError(text string) error {
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(struct{})))
	if !ok {
		return errors.New("is not valid JSON")
	}
	read := text[:max(syntax.Offset-1, 0)]
	column := utf8.RuneCountInString(read[strings.LastIndexByte(read, '\n')+1:]) + 1
	return fmt.Errorf("is not valid JSON at line %d, column %d", strings.Count(read, "\n")+1, column)
}

// jsonWalker builds the tree of JSON that is known to be valid. Unlike a json.Decoder it stops at a limit, keeps each
// value's source, and copies only strings that have escapes.
type jsonWalker struct {
	text string
	at   int
	room budget
}

// next moves to the next value, name or closing bracket, and gives its first byte.
func (w *jsonWalker) next() byte {
	for strings.IndexByte(" \t\r\n,:", w.text[w.at]) >= 0 {
		w.at++
	}
	return w.text[w.at]
}

func (w *jsonWalker) value(depth int) (v Value, err error) {
	if !w.room.spend() {
		return v, fmt.Errorf("has more than %d values", MaxValues)
	}
	first := w.next()
	start := w.at
	switch first {
	case '{':
		v, err = w.children(Map, depth)
	case '[':
		v, err = w.children(List, depth)
	case '"':
		v.Kind = Text
		v.Text, err = w.string()
	default:
		for w.at < len(w.text) && strings.IndexByte(" \t\r\n,]}", w.text[w.at]) < 0 {
			w.at++
		}
		if v.Kind = Null; first != 'n' {
			v.Kind, v.Text = Text, w.text[start:w.at]
		}
	}
	v.JSON = w.text[start:w.at]
	return v, err
}

func (w *jsonWalker) children(kind Kind, depth int) (Value, error) {
	parent := Value{Kind: kind}
	if depth > MaxDepth {
		return parent, fmt.Errorf("is nested more than %d levels deep", MaxDepth)
	}
	for w.at++; w.next() != '}' && w.next() != ']'; {
		if err := w.child(&parent, depth+1); err != nil {
			return parent, err
		}
	}
	w.at++
	return parent, nil
}

func (w *jsonWalker) child(parent *Value, depth int) error {
	if parent.Kind == List {
		item, err := w.value(depth)
		parent.Children = append(parent.Children, item)
		return err
	}
	name, err := w.string()
	if err != nil {
		return err
	}
	entry, err := w.value(depth)
	if parent.Set(name, entry); err == nil && parent.Get(name).Conflicting {
		return fmt.Errorf("has the key %q twice, with different values", model.Excerpt(name, 100))
	}
	return err
}

func (w *jsonWalker) string() (string, error) {
	start, escaped := w.at, false
	for w.at++; w.text[w.at] != '"'; w.at++ {
		if w.text[w.at] != '\\' {
			continue
		}
		escaped = true
		// encoding/json would turn half of a pair into U+FFFD.
		if unit := escapedUnit(w.text[w.at:]); utf16.IsSurrogate(unit) {
			if w.at += len(`\ud800`); utf16.DecodeRune(unit, escapedUnit(w.text[w.at:])) == utf8.RuneError {
				return "", fmt.Errorf(`has \u%04x, which is half of a UTF-16 surrogate pair and cannot be stored as UTF-8`, unit)
			}
		}
		w.at++
	}
	if w.at++; !escaped {
		return w.text[start+1 : w.at-1], nil
	}
	var unescaped string
	err := json.Unmarshal([]byte(w.text[start:w.at]), &unescaped)
	return unescaped, err
}

// escapedUnit is the value of the \u escape that the text begins with, or zero.
func escapedUnit(text string) rune {
	digits, ok := strings.CutPrefix(text, `\u`)
	if !ok {
		return 0
	}
	unit, _ := strconv.ParseUint(digits[:4], 16, 16) // the JSON is valid
	return rune(unit)
}

// MarshalJSON writes the tree with every Text as a string.
func (v Value) MarshalJSON() ([]byte, error) { return json.Marshal(v.plain()) }

func (v Value) plain() any {
	switch v.Kind {
	case Text:
		return v.Text
	case List:
		items := make([]any, len(v.Children))
		for i, child := range v.Children {
			items[i] = child.plain()
		}
		return items
	case Map:
		entries := make(map[string]any, len(v.Children))
		for _, child := range v.Children {
			entries[child.Name] = child.plain()
		}
		return entries
	default:
		return nil
	}
}
