package tree

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gatehouse/internal/lib/charset"
)

// The limits on a text.
const (
	MaxBytes = 16 << 20
	MaxDepth = 200
	// MaxValues counts each use of a YAML alias as all that it stands for, and so does MaxBytes.
	MaxValues = 2_000_000
)

// Parse reads JSON, or YAML with any number of documents, in UTF-8, UTF-16 or UTF-32. Its errors are Faults.
func Parse(data []byte) ([]*Node, error) {
	if len(data) > MaxBytes {
		return nil, Fault{Cause: fmt.Sprintf("it is larger than %d MiB", MaxBytes>>20)}
	}
	text, err := charset.Decode(data)
	if err != nil {
		return nil, Fault{Cause: err.Error()}
	}
	if start := strings.TrimSpace(text); !strings.HasPrefix(start, "{") && !strings.HasPrefix(start, "[") {
		return parseYAML(text)
	}
	root, err := ParseJSON(text)
	if err == nil {
		return []*Node{root}, nil
	}
	// YAML can begin with a bracket too, and then mostly leaves its keys unquoted.
	if !strings.HasPrefix(strings.TrimLeft(text, " \t\r\n{["), `"`) {
		if documents, yamlErr := parseYAML(text); yamlErr == nil {
			return documents, nil
		}
	}
	return nil, err
}

// tally holds a text to the limits.
type tally struct{ values, bytes int }

func (t *tally) count(n *Node, depth int) error {
	switch t.values, t.bytes = t.values+1, t.bytes+len(n.Key)+len(n.Text); {
	case depth > MaxDepth:
		return n.Fault("it is nested more than %d levels deep", MaxDepth)
	case t.values > MaxValues:
		return n.Fault("it has more than %d values, counting all that aliases stand for", MaxValues)
	case t.bytes > MaxBytes:
		return n.Fault("it is larger than %d MiB, counting all that aliases stand for", MaxBytes>>20)
	}
	return nil
}

func repeated(entry *Node) error {
	return entry.Fault("the key %.80q is there twice", entry.Key)
}

type jsonParser struct {
	tally
	text    string
	decoder *json.Decoder
	// line is that of the byte at offset.
	line, offset int
}

// ParseJSON reads one JSON value. Its errors are Faults.
func ParseJSON(text string) (*Node, error) {
	p := &jsonParser{text: text, decoder: json.NewDecoder(strings.NewReader(text)), line: 1}
	if !json.Valid([]byte(text)) {
		// The decoder's tokens would not tell the place.
		err := json.Unmarshal([]byte(text), new(json.RawMessage))
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			p.moveTo(max(int(syntax.Offset)-1, 0))
		}
		return nil, Fault{p.line, "it is not valid JSON: " + err.Error()}
	}
	p.decoder.UseNumber()
	root := new(Node)
	return root, p.read(root, 1)
}

func (p *jsonParser) moveTo(offset int) {
	p.line, p.offset = p.line+strings.Count(p.text[p.offset:offset], "\n"), offset
}

func (p *jsonParser) next() (json.Token, error) {
	token, err := p.decoder.Token()
	if p.moveTo(int(p.decoder.InputOffset())); err != nil && !errors.Is(err, io.EOF) {
		return nil, Fault{p.line, "it is not valid JSON: " + err.Error()}
	}
	return token, nil
}

func (p *jsonParser) read(n *Node, depth int) error {
	token, err := p.next()
	if n.Line == 0 {
		n.Line = p.line
	}
	switch value := token.(type) {
	case string:
		n.Kind, n.Text = String, value
	case json.Number:
		n.Kind, n.Text = Number, string(value)
	case bool:
		n.Kind, n.Text = Bool, strconv.FormatBool(value)
	case json.Delim:
		if n.Kind = List; value == '{' {
			n.Kind = Map
		}
	}
	if err == nil {
		err = p.count(n, depth)
	}
	if err != nil || n.Kind < List {
		return err
	}
	for p.decoder.More() {
		if err := p.readChild(n, depth+1); err != nil {
			return err
		}
	}
	_, err = p.next()
	return err
}

func (p *jsonParser) readChild(parent *Node, depth int) error {
	child := new(Node)
	if parent.Kind == List {
		parent.Children = append(parent.Children, child)
		return p.read(child, depth)
	}
	key, err := p.next()
	if err != nil {
		return err
	}
	child.Line = p.line
	child.Key, _ = key.(string)
	if err := p.read(child, depth); err != nil || parent.add(child) || bytes.Equal(parent.Get(child.Key).JSON(), child.JSON()) {
		return err
	}
	return repeated(child)
}
