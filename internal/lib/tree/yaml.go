package tree

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"
)

// versionDirective is one that the library refuses, though it reads what follows.
var versionDirective = regexp.MustCompile(`\A((?:\s*#.*\n)*\s*)%YAML 1\.2`)

func parseYAML(text string) (documents []*Node, err error) {
	loader, err := yaml.NewLoader(strings.NewReader(versionDirective.ReplaceAllString(text, "$1")))
	var t tally
	for err == nil {
		var document yaml.Node
		if err = loader.Load(&document); err != nil || len(document.Content) == 0 {
			continue
		}
		root := &Node{Line: document.Content[0].Line}
		if err := t.convert(root, document.Content[0], 1); err != nil {
			return nil, err
		}
		if root.Kind != Null {
			documents = append(documents, root)
		}
	}
	if errors.Is(err, io.EOF) {
		return documents, nil
	}
	if mistake, ok := errors.AsType[*yaml.LoadError](err); ok {
		return nil, Fault{mistake.Mark.Line, "it is not valid YAML: " + mistake.Message}
	}
	return nil, Fault{Cause: "it is not valid YAML: " + err.Error()}
}

// convert follows aliases. One that holds itself meets the limit on depth.
func (t *tally) convert(n *Node, source *yaml.Node, depth int) error {
	if source.Kind == yaml.AliasNode {
		source = source.Alias
	}
	switch source.Kind {
	case yaml.MappingNode:
		n.Kind = Map
	case yaml.SequenceNode:
		n.Kind = List
	default:
		n.Kind, n.Text = scalar(source)
	}
	if err := t.count(n, depth); err != nil {
		return err
	}
	if n.Kind == Map {
		return t.convertEntries(n, source.Content, depth+1)
	}
	for _, item := range source.Content {
		child := &Node{Line: item.Line}
		if err := t.convert(child, item, depth+1); err != nil {
			return err
		}
		n.Children = append(n.Children, child)
	}
	return nil
}

func scalar(source *yaml.Node) (Kind, string) {
	switch source.ShortTag() {
	case "!!null":
		return Null, ""
	case "!!bool":
		if word := strings.ToLower(source.Value); word == "true" || word == "false" {
			return Bool, word
		}
	case "!!int", "!!float":
		return Number, source.Value
	}
	return String, source.Value
}

func (t *tally) convertEntries(n *Node, pairs []*yaml.Node, depth int) error {
	var merged []*Node
	for i := 0; i+1 < len(pairs); i += 2 {
		key, entry := pairs[i], &Node{Line: pairs[i].Line}
		if key.Kind == yaml.AliasNode {
			key = key.Alias
		}
		if entry.Key = key.Value; key.Kind != yaml.ScalarNode {
			return entry.Fault("a key must be a plain value: if it begins with { or [, put it in quotes")
		}
		switch err := t.convert(entry, pairs[i+1], depth); {
		case err != nil:
			return err
		case key.ShortTag() == "!!merge" && entry.Kind == List:
			merged = append(merged, entry.Children...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, entry)
		case !n.add(entry):
			return repeated(entry)
		}
	}
	for _, source := range merged {
		if source.Kind != Map {
			return source.Fault("<< can only merge a map")
		}
		for _, entry := range source.Children {
			n.add(entry) // the map's own win
		}
	}
	return nil
}

// YAML writes the node with its keys in their order.
func (n *Node) YAML() ([]byte, error) {
	return yaml.Dump(n.yamlNode(), yaml.WithIndent(2), yaml.WithLineWidth(-1))
}

// readAsOther are the plain words that YAML 1.1, as Ruby and Kubernetes read it, takes for something else than text.
var readAsOther = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|:.*|[\d_:.+-]+)$`)

func yamlText(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if readAsOther.MatchString(text) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

func (n *Node) yamlNode() *yaml.Node {
	out := &yaml.Node{Kind: yaml.SequenceNode}
	switch n.Kind {
	case String:
		return yamlText(n.Text)
	case Map:
		out.Kind = yaml.MappingNode
	case List:
	default:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: string(n.JSON())}
	}
	for _, child := range n.Children {
		if n.Kind == Map {
			out.Content = append(out.Content, yamlText(child.Key))
		}
		out.Content = append(out.Content, child.yamlNode())
	}
	return out
}
