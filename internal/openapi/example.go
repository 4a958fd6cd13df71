package openapi

import (
	"cmp"
	"slices"

	"gatehouse/internal/lib/tree"
)

// imagining is the making of one example, for a schema that may have none.
type imagining struct {
	*Document
	// hidden is the flag of the fields to leave out: readOnly or writeOnly.
	hidden string
	left   int
	above  []*tree.Node
}

func (d *Document) exampleOf(schema *tree.Node, inRequest bool) *tree.Node {
	const mostValues = 300
	w := imagining{Document: d, hidden: "writeOnly", left: mostValues}
	if inRequest {
		w.hidden = "readOnly"
	}
	return w.imagine(schema)
}

func first(list *tree.Node) *tree.Node {
	if !list.Is(tree.List) || len(list.Children) == 0 {
		return nil
	}
	return list.Children[0]
}

// given is the value that a schema itself suggests.
func (m merged) given() *tree.Node {
	return cmp.Or(m.get("example"), first(m.get("examples")), m.get("const"), m.get("default"), first(m.get("enum")))
}

// imagine gives nil where a schema holds itself, or goes too deep.
func (w *imagining) imagine(schema *tree.Node) *tree.Node {
	const deepest = 8
	m := w.merge(schema)
	identity := m.identity()
	if w.left--; schema == nil || w.left < 0 || identity != nil && (slices.Contains(w.above, identity) || len(w.above) == deepest) {
		return nil
	}
	if given := m.given(); given != nil {
		return given
	}
	w.above = append(w.above, identity)
	defer func() { w.above = w.above[:len(w.above)-1] }()
	if alternative := first(cmp.Or(m.get("oneOf"), m.get("anyOf"))); alternative != nil && m.get("properties") == nil {
		return w.imagine(alternative)
	}
	switch cmp.Or(slices.DeleteFunc(m.types(), func(name string) bool { return name == "null" })...) {
	case "array":
		list := &tree.Node{Kind: tree.List}
		if item := w.imagine(m.get("items")); item != nil {
			list.Children = []*tree.Node{item}
		}
		return list
	case "integer", "number":
		return &tree.Node{Kind: tree.Number, Text: cmp.Or(m.get("minimum").Value(), "1")}
	case "boolean":
		return &tree.Node{Kind: tree.Bool, Text: "true"}
	case "string":
		return &tree.Node{Kind: tree.String, Text: sampleText(m.get("format").Value())}
	}
	return w.object(m)
}

func (w *imagining) object(m merged) *tree.Node {
	object := &tree.Node{Kind: tree.Map}
	for _, property := range m.properties() {
		if w.left < 0 || w.merge(property).get(w.hidden).True() {
			continue
		}
		if value := w.imagine(property); value != nil {
			object.Children = append(object.Children, value.As(property.Key))
		}
	}
	return object
}

func sampleText(format string) string {
	return cmp.Or(map[string]string{
		"date": "2030-01-31", "date-time": "2030-01-31T12:00:00Z", "time": "12:00:00Z", "email": "name@example.com", "uri": "https://example.com/",
		"url": "https://example.com/", "uuid": "00000000-0000-4000-8000-000000000000", "ipv4": "192.0.2.1", "ipv6": "2001:db8::1", "byte": "c3RyaW5n",
	}[format], "string")
}
