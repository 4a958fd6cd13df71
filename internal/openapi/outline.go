package openapi

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// Outline is what a document says of its API as a whole, with its operations in the order they were written.
type Outline struct {
	Title, Version string
	// Description is Markdown, as all descriptions are.
	Description string
	// Server is the first one's URL, with its variables filled in. It may be relative, or empty.
	Server     string
	Tags       []Tag
	Operations []*Operation
	// Unread look like operations, but have a key that is none of OpenAPI's methods.
	Unread  []*tree.Node
	Schemes map[string]Scheme
}

// Tag is a group of operations. The one for those that have none has no name.
type Tag struct {
	Name, Description string
	Operations        []*Operation
}

// Operation is one method on one path.
type Operation struct {
	// Key is a valid system name that no other operation of the document has.
	Key                      string
	Method, Path             string
	ID, Summary, Description string
	Deprecated               bool
	// Security lists the ways in.
	Security []Requirement
	// OwnServer is set if it is served elsewhere than the rest.
	OwnServer bool
	// Source is where it stands in the document.
	Source *tree.Node

	spec   *openapi3.Operation
	shared openapi3.Parameters
}

// Requirement has the scopes that it needs of each of its schemes.
type Requirement = openapi3.SecurityRequirement

// Scheme is a security scheme, in OpenAPI 3's terms.
type Scheme struct {
	Type, Name, In string
	// HTTP is the scheme of the type http, in lower case.
	HTTP string
}

// Title names the operation for people.
func (o *Operation) Title() string { return cmp.Or(model.Trim(o.Summary), o.ID, o.Method+" "+o.Path) }

func (d *Document) readOutline() {
	info := cmp.Or(d.spec.Info, &openapi3.Info{})
	d.Outline = Outline{Title: model.Trim(info.Title), Version: info.Version, Description: info.Description, Schemes: map[string]Scheme{}}
	if len(d.spec.Servers) > 0 {
		d.Server = serverURL(d.spec.Servers[0])
	}
	if d.spec.Components != nil {
		for name, scheme := range d.spec.Components.SecuritySchemes {
			s := scheme.Value
			d.Schemes[name] = Scheme{Type: s.Type, Name: s.Name, In: s.In, HTTP: strings.ToLower(s.Scheme)}
		}
	}
	keys := map[string]bool{model.Hits: true}
	for _, path := range d.root.Get("paths").Items() {
		item := d.spec.Paths.Value(path.Key)
		for _, source := range pathItem(d.root, path).Items() {
			if item != nil && slices.Contains(methods(), source.Key) && item.GetOperation(strings.ToUpper(source.Key)) != nil {
				d.Operations = append(d.Operations, d.operation(path.Key, item, source, keys))
			} else if source.Get("responses") != nil || slices.Contains(methods(), strings.ToLower(source.Key)) {
				d.Unread = append(d.Unread, source)
			}
		}
	}
	d.group()
}

func methods() []string {
	return []string{"get", "put", "post", "delete", "options", "head", "patch", "trace"}
}

var serverVariable = regexp.MustCompile(`\{[^{}]+\}`)

func serverURL(server *openapi3.Server) string {
	return serverVariable.ReplaceAllStringFunc(model.Trim(server.URL), func(variable string) string {
		if declared := server.Variables[strings.Trim(variable, "{}")]; declared != nil {
			return declared.Default
		}
		return variable
	})
}

func (d *Document) operation(path string, item *openapi3.PathItem, source *tree.Node, keys map[string]bool) *Operation {
	method := strings.ToUpper(source.Key)
	spec := item.GetOperation(method)
	o := &Operation{
		Method: method, Path: path, ID: model.Trim(spec.OperationID), Source: source, spec: spec, shared: item.Parameters,
		Summary: cmp.Or(spec.Summary, item.Summary), Description: cmp.Or(spec.Description, item.Description), Deprecated: spec.Deprecated,
		Security: *cmp.Or(spec.Security, &d.spec.Security), OwnServer: len(item.Servers) > 0 || spec.Servers != nil && len(*spec.Servers) > 0,
	}
	const longestKey = 200
	stem := model.Slug(o.ID, "_")
	if len(stem) < 2 {
		stem = model.Slug(method+" "+path, "_")
	}
	o.Key = model.FirstUnused(stem[:min(len(stem), longestKey)], "_", keys)
	return o
}

// group puts each operation under its first tag. Declared tags come first, and those without operations are left out.
func (d *Document) group() {
	places := map[string]int{}
	place := func(name, description string) int {
		if _, known := places[name]; !known {
			places[name], d.Tags = len(d.Tags), append(d.Tags, Tag{Name: name, Description: description})
		}
		return places[name]
	}
	for _, tag := range d.spec.Tags {
		place(tag.Name, tag.Description)
	}
	for _, o := range d.Operations {
		i := place(cmp.Or(o.spec.Tags...), "")
		d.Tags[i].Operations = append(d.Tags[i].Operations, o)
	}
	d.Tags = slices.DeleteFunc(d.Tags, func(tag Tag) bool { return len(tag.Operations) == 0 })
}

// Operation finds one by its key, or gives nil.
func (o Outline) Operation(key string) *Operation {
	if i := slices.IndexFunc(o.Operations, func(operation *Operation) bool { return operation.Key == key }); i >= 0 {
		return o.Operations[i]
	}
	return nil
}

// Search keeps of each tag the operations that have all the words.
func (o Outline) Search(typed string) (found []Tag) {
	words := strings.Fields(model.Fold(model.Excerpt(typed, 200)))
	if len(words) == 0 {
		return o.Tags
	}
	for _, tag := range o.Tags {
		tag.Operations = slices.DeleteFunc(slices.Clone(tag.Operations), func(operation *Operation) bool {
			text := model.Fold(strings.Join([]string{tag.Name, operation.Method, operation.Path, operation.ID, operation.Summary, operation.Description}, " "))
			return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
		})
		if len(tag.Operations) > 0 {
			found = append(found, tag)
		}
	}
	return found
}

// Gaps are the references that lead out of the document or nowhere, each once.
func (d *Document) Gaps() []*tree.Node {
	first := map[string]*tree.Node{}
	d.eachReference(d.root, func(reference *tree.Node) {
		if first[reference.Text] == nil && d.root.Pointer(reference.Text) == nil {
			first[reference.Text] = reference
		}
	})
	return slices.SortedFunc(maps.Values(first), func(a, b *tree.Node) int { return cmp.Or(a.Line-b.Line, strings.Compare(a.Text, b.Text)) })
}

func (d *Document) eachReference(n *tree.Node, visit func(*tree.Node)) {
	for _, child := range n.Children {
		isData := n.Key != "properties" && (child.Key == "example" || child.Key == "value" || child.Key == "default" && n.Key != "responses" || strings.HasPrefix(child.Key, "x-"))
		if child.Key == "$ref" && child.Kind == tree.String {
			visit(child)
		} else if !isData {
			d.eachReference(child, visit)
		}
	}
}

// At is the nearest node to these keys, for the line of a mistake.
func (d *Document) At(keys ...string) *tree.Node { return d.root.Nearest(keys...) }
