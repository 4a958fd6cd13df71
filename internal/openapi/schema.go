package openapi

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// Schema is one as it is shown: references followed, and allOf merged.
type Schema struct {
	// Field is its name in the object that holds it. It is empty for one of several alternatives.
	Field string
	// Type is a phrase such as "array of Pet".
	Type, Description string
	Required          bool
	// Facts are short phrases such as "at most 5 characters".
	Facts []string
	// Choice, if set, says how the children are chosen from: "One of" or "Any of".
	Choice   string
	Children []*Schema
	// Recursive marks one that holds itself, and Cut one that is too deep. Neither has its children.
	Recursive, Cut bool
}

// A schema can stand for far more than the document holds, so the work on each is bounded.
const (
	mostShown = 1500
	// mostMerged is how many allOf members, however nested, make one schema.
	mostMerged = 100
)

// merged is a schema with the members of its allOf, the nearest first.
type merged struct {
	// name is that of the reference that led to it.
	name    string
	members []*tree.Node
	// elsewhere is a reference that could not be followed.
	elsewhere string
}

func (d *Document) merge(n *tree.Node) (m merged) {
	for queue := []*tree.Node{n}; len(queue) > 0 && len(m.members) < mostMerged; queue = queue[1:] {
		n := d.setAside(queue[0])
		if n == nil || slices.Contains(m.members, n) {
			continue
		}
		if m.members = append(m.members, n); n.Get("$ref").Is(tree.String) {
			reference := n.Get("$ref").Text
			target := d.root.Pointer(reference)
			if target == nil {
				m.elsewhere = reference
			} else if len(queue) == 1 && m.name == "" && n.Get("properties") == nil && !m.hasSiblings() {
				m.name = target.Key
			}
			queue = append(queue, target)
		}
		queue = append(queue, n.Get("allOf").Items()[:min(len(n.Get("allOf").Items()), mostMerged)]...)
	}
	return m
}

func (m merged) hasSiblings() bool {
	return slices.ContainsFunc(m.members, func(n *tree.Node) bool { return len(n.Get("allOf").Items()) > 1 || n.Get("properties") != nil })
}

// setAside gives what the skeleton's placeholder stands for, or the node itself.
func (d *Document) setAside(n *tree.Node) *tree.Node {
	if i, err := strconv.Atoi(n.Get(asideKey).Value()); err == nil && i >= 0 && i < len(d.aside) {
		return d.aside[i]
	}
	return n
}

// nodeOf brings back what the library has read.
func (d *Document) nodeOf(value any) *tree.Node {
	if schema, ok := value.(*openapi3.SchemaRef); value == nil || ok && schema == nil {
		return nil
	}
	text, err := json.Marshal(value)
	if err != nil {
		return nil
	}
	n, _ := tree.ParseJSON(string(text)) // what is left of the skeleton is within the limits
	return d.setAside(n)
}

func (m merged) get(key string) *tree.Node {
	for _, member := range m.members {
		if found := member.Get(key); found != nil {
			return found
		}
	}
	return nil
}

// identity is the same wherever one schema is met.
func (m merged) identity() *tree.Node {
	for _, member := range m.members {
		if member.Get("properties") != nil || member.Get("items") != nil || member.Get("oneOf") != nil || member.Get("anyOf") != nil ||
			member.Get("additionalProperties").Is(tree.Map) || len(member.Get("allOf").Items()) > 1 {
			return member
		}
	}
	return nil
}

func (m merged) properties() (properties []*tree.Node) {
	seen := map[string]bool{}
	for _, member := range m.members {
		for _, property := range member.Get("properties").Items() {
			if !seen[property.Key] && len(properties) < mostShown {
				seen[property.Key], properties = true, append(properties, property)
			}
		}
	}
	return properties
}

func (m merged) required() map[string]bool {
	names := map[string]bool{}
	for _, member := range m.members {
		for _, name := range member.Get("required").Items() {
			names[name.Text] = true
		}
	}
	return names
}

// types are the declared ones, or else the one that the keywords imply.
func (m merged) types() (types []string) {
	switch declared := m.get("type"); {
	case declared.Is(tree.List):
		for _, name := range declared.Children {
			types = append(types, name.Text)
		}
	case declared.Value() != "":
		types = []string{declared.Text}
	case m.get("properties") != nil || m.get("additionalProperties") != nil:
		types = []string{"object"}
	case m.get("items") != nil:
		types = []string{"array"}
	}
	if m.get("nullable").True() {
		types = append(types, "null")
	}
	return types
}

// drawing is the work on one schema.
type drawing struct {
	*Document
	left  int
	above []*tree.Node
}

// schemaOf goes as deep as fits.
func (d *Document) schemaOf(n *tree.Node) (schema *Schema) {
	if n == nil {
		return nil
	}
	for _, depth := range []int{8, 4, 2, 1} {
		w := drawing{Document: d, left: mostShown}
		if schema = w.draw(n, depth); w.left > 0 {
			break
		}
	}
	return schema
}

func (w *drawing) draw(n *tree.Node, depth int) *Schema {
	m := w.merge(n)
	identity := m.identity()
	s := &Schema{Type: cmp.Or(m.name, m.get("title").Value(), strings.Join(m.types(), " or ")), Description: m.get("description").Value(), Facts: m.facts()}
	if identity == nil {
		s.Type = cmp.Or(strings.Join(m.types(), " or "), s.Type, "any")
		return s
	}
	w.left--
	s.Recursive, s.Cut = slices.Contains(w.above, identity), depth == 0 || w.left <= 0 || len(w.above) > tree.MaxDepth
	if s.Type = cmp.Or(s.Type, "any"); s.Recursive || s.Cut {
		return s
	}
	w.above = append(w.above, identity)
	defer func() { w.above = w.above[:len(w.above)-1] }()
	if items := m.get("items"); items.Is(tree.Map) {
		item := w.draw(items, depth)
		item.Type, item.Description, item.Facts = "array of "+item.Type, cmp.Or(s.Description, item.Description), append(s.Facts, item.Facts...)
		return item
	}
	w.addChildren(s, m, depth-1)
	return s
}

func (w *drawing) addChildren(s *Schema, m merged, depth int) {
	add := func(to *Schema, field string, n *tree.Node, required bool) {
		if w.left--; w.left <= 0 {
			to.Cut = true
			return
		}
		child := w.draw(n, depth)
		child.Field, child.Required, to.Children = field, required, append(to.Children, child)
	}
	required := m.required()
	for _, property := range m.properties() {
		add(s, property.Key, property, required[property.Key])
	}
	if others := m.get("additionalProperties"); others.Is(tree.Map) {
		add(s, "{any name}", others, false)
	}
	for _, kind := range [][2]string{{"oneOf", "One of"}, {"anyOf", "Any of"}} {
		alternatives, holder := m.get(kind[0]).Items(), s
		if len(alternatives) == 0 {
			continue
		}
		if len(s.Children) > 0 {
			holder = &Schema{Type: "and also"}
			s.Children = append(s.Children, holder)
		}
		holder.Choice = kind[1]
		for _, alternative := range alternatives {
			add(holder, "", alternative, false)
		}
	}
}

func shown(n *tree.Node) string {
	if n.Is(tree.String) {
		return model.Excerpt(n.Text, 200)
	}
	return model.Excerpt(string(n.JSON()), 200)
}

func (m merged) facts() (facts []string) {
	const mostValues = 50
	if m.elsewhere != "" {
		facts = append(facts, "defined in "+model.Excerpt(m.elsewhere, 200))
	}
	if values := m.get("enum").Items(); len(values) > 0 {
		var names []string
		for _, value := range values[:min(len(values), mostValues)] {
			names = append(names, shown(value))
		}
		if len(values) > mostValues {
			names = append(names, "…")
		}
		facts = append(facts, "one of "+strings.Join(names, ", "))
	}
	for _, fact := range [][3]string{
		{"format", "", ""}, {"const", "always ", ""}, {"default", "default ", ""}, {"pattern", "matches ", ""}, {"multipleOf", "a multiple of ", ""},
		{"minimum", "at least ", ""}, {"maximum", "at most ", ""}, {"exclusiveMinimum", "above ", ""}, {"exclusiveMaximum", "below ", ""},
		{"minLength", "at least ", " characters"}, {"maxLength", "at most ", " characters"}, {"minItems", "at least ", " items"}, {"maxItems", "at most ", " items"},
	} {
		if value := m.get(fact[0]); value != nil && (value.Kind != tree.Bool || !strings.HasPrefix(fact[0], "exclusive")) {
			facts = append(facts, m.bound(fact[0], fact[1])+shown(value)+fact[2])
		}
	}
	for _, flag := range [][2]string{{"uniqueItems", "no item twice"}, {"readOnly", "only in responses"}, {"writeOnly", "only in requests"}, {"deprecated", "deprecated"}} {
		if m.get(flag[0]).True() {
			facts = append(facts, flag[1])
		}
	}
	return facts
}

// bound knows that before 3.1 a flag made a minimum or a maximum exclusive.
func (m merged) bound(key, words string) string {
	switch {
	case key == "minimum" && m.get("exclusiveMinimum").True():
		return "above "
	case key == "maximum" && m.get("exclusiveMaximum").True():
		return "below "
	}
	return words
}
