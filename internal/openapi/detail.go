package openapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"gatehouse/internal/lib/tree"
)

// Detail is all that a document says of one operation.
type Detail struct {
	*Operation
	Parameters []Parameter
	// Body is nil if the operation takes none.
	Body      *Body
	Responses []Response
}

// Parameter is one of a request, or a header of a response.
type Parameter struct {
	Name, In, Description string
	Required, Deprecated  bool
	Schema                *Schema
	// Example is the document's, or else made up. A list has commas between its items.
	Example string
	style   style
}

// Body is that of a request.
type Body struct {
	Description string
	Required    bool
	// Contents has JSON first.
	Contents []Content
}

// Response is one that an operation can give. Status may also be 2XX or default.
type Response struct {
	Status, Description string
	Headers             []Parameter
	Contents            []Content
}

// Content is a body in one media type.
type Content struct {
	MediaType string
	Schema    *Schema
	Examples  []Example
	// Fields are the first example's, for a multipart form.
	Fields [][2]string
	// Files names those of them that are files.
	Files []string
}

// Example is a body as it is sent.
type Example struct{ Name, Text string }

// These bound a page, whatever the document holds.
const (
	mostListed     = 200
	mostContents   = 6
	mostResponses  = 40
	mostExamples   = 5
	longestExample = 32 << 10
)

func upTo[T any](items []T, most int) []T { return items[:min(len(items), most)] }

// Detail reads an operation's parameters, body and responses.
func (d *Document) Detail(o *Operation) Detail {
	detail := Detail{Operation: o, Parameters: d.Parameters(o)}
	if body := o.spec.RequestBody; body != nil && body.Value != nil && len(body.Value.Content) > 0 {
		detail.Body = &Body{body.Value.Description, body.Value.Required, d.contents(body.Value.Content, true)}
	}
	if o.spec.Responses == nil {
		return detail
	}
	responses := o.spec.Responses.Map()
	for _, status := range upTo(slices.Sorted(maps.Keys(responses)), mostResponses) {
		spec := responses[status].Value
		response := Response{Status: status, Description: *cmp.Or(spec.Description, new("")), Contents: d.contents(spec.Content, false)}
		for _, name := range upTo(slices.Sorted(maps.Keys(spec.Headers)), mostResponses) {
			header := d.parameter(&spec.Headers[name].Value.Parameter)
			header.Name = name
			response.Headers = append(response.Headers, header)
		}
		// Swagger keeps a response's examples by media type.
		if given := follow(d.root, o.Source.Get("responses", status)).Get("examples"); d.root.Get("swagger") != nil && len(given.Items()) > 0 {
			response.Contents = withSwaggerExamples(response.Contents, given)
		}
		detail.Responses = append(detail.Responses, response)
	}
	return detail
}

func withSwaggerExamples(contents []Content, given *tree.Node) []Content {
	for _, example := range upTo(given.Children, mostContents) {
		i := slices.IndexFunc(contents, func(c Content) bool { return c.MediaType == example.Key })
		if i < 0 {
			i, contents = len(contents), append(contents, Content{MediaType: example.Key})
		}
		contents[i].Examples = appendExample(nil, "", example.Key, example)
	}
	return contents
}

// Parameters are the operation's own, and those of its path that it does not replace.
func (d *Document) Parameters(o *Operation) (parameters []Parameter) {
	for _, declared := range upTo(slices.Concat(o.spec.Parameters, o.shared), mostListed) {
		if spec := declared.Value; !slices.ContainsFunc(parameters, func(p Parameter) bool { return p.Name == spec.Name && p.In == spec.In }) {
			parameters = append(parameters, d.parameter(spec))
		}
	}
	for _, placeholder := range upTo(serverVariable.FindAllString(o.Path, -1), mostListed) {
		if name := strings.Trim(placeholder, "{}"); !slices.ContainsFunc(parameters, func(p Parameter) bool { return p.Name == name && p.In == "path" }) {
			parameters = append(parameters, Parameter{Name: name, In: "path", Required: true, Example: "1"})
		}
	}
	order := []string{"path", "query", "header", "cookie"}
	slices.SortStableFunc(parameters, func(a, b Parameter) int { return slices.Index(order, a.In) - slices.Index(order, b.In) })
	return parameters
}

func (d *Document) parameter(spec *openapi3.Parameter) Parameter {
	schema := d.nodeOf(spec.Schema)
	for _, mediaType := range slices.Sorted(maps.Keys(spec.Content)) {
		schema = cmp.Or(schema, d.nodeOf(spec.Content[mediaType].Schema))
	}
	p := Parameter{
		Name: spec.Name, In: spec.In, Description: spec.Description, Required: spec.Required || spec.In == "path", Deprecated: spec.Deprecated, Schema: d.schemaOf(schema),
	}
	example := cmp.Or(d.nodeOf(spec.Example), d.firstExample(spec.Examples), d.exampleOf(schema, true))
	if p.Example, p.style = example.Value(), styleOf(spec, example); p.style.list {
		var items []string
		for _, item := range example.Children {
			items = append(items, shown(item))
		}
		p.Example = strings.Join(upTo(items, mostExamples), ",")
	} else if example.Is(tree.Map) || example.Is(tree.List) {
		p.Example = shown(example)
	}
	if p.In == "path" && (p.Example == "" || strings.ContainsAny(p.Example, "/[]") || strings.Trim(p.Example, ".") == "") {
		p.Example = "1"
	}
	return p
}

func (d *Document) firstExample(examples openapi3.Examples) *tree.Node {
	for _, name := range slices.Sorted(maps.Keys(examples)) {
		return d.nodeOf(examples[name].Value.Value)
	}
	return nil
}

func isJSON(mediaType string) bool { return strings.Contains(mediaType, "json") || mediaType == "*/*" }

// IsMultipart tells whether the content is sent as Fields.
func (c Content) IsMultipart() bool { return strings.HasPrefix(c.MediaType, "multipart/form-data") }

func (d *Document) contents(declared openapi3.Content, inRequest bool) (contents []Content) {
	mediaTypes := slices.Sorted(maps.Keys(declared))
	for _, mediaType := range upTo(slices.Concat(
		slices.DeleteFunc(slices.Clone(mediaTypes), func(name string) bool { return !isJSON(name) }), slices.DeleteFunc(mediaTypes, isJSON)), mostContents) {
		spec := declared[mediaType]
		schema := d.nodeOf(spec.Schema)
		content := Content{MediaType: mediaType, Schema: d.schemaOf(schema)}
		for _, name := range upTo(slices.Sorted(maps.Keys(spec.Examples)), mostExamples) {
			example := spec.Examples[name].Value
			content.Examples = appendExample(content.Examples, cmp.Or(example.Summary, name), mediaType, d.nodeOf(example.Value))
		}
		sample := cmp.Or(d.firstExample(spec.Examples), d.nodeOf(spec.Example), d.exampleOf(schema, inRequest))
		if len(content.Examples) == 0 {
			content.Examples = appendExample(nil, "", mediaType, sample)
		}
		if content.IsMultipart() {
			content.Fields, content.Files = fieldsOf(sample), d.filesOf(schema)
		}
		contents = append(contents, content)
	}
	return contents
}

func fieldsOf(object *tree.Node) (fields [][2]string) {
	for _, field := range upTo(object.Items(), mostListed) {
		if object.Kind == tree.Map {
			fields = append(fields, [2]string{field.Key, shown(cmp.Or(first(field), field))})
		}
	}
	return fields
}

// appendExample leaves out one that it cannot write in the media type, or that is too long to show.
func appendExample(examples []Example, name, mediaType string, value *tree.Node) []Example {
	var text string
	switch {
	case value == nil:
	case value.Kind == tree.String && (!isJSON(mediaType) || strings.ContainsAny(value.Text, "{[") && json.Valid([]byte(value.Text))):
		text = value.Text
	case isJSON(mediaType):
		var indented bytes.Buffer
		if compact := value.JSON(); len(compact) <= longestExample && json.Indent(&indented, compact, "", "  ") == nil {
			text = indented.String()
		}
	case strings.HasPrefix(mediaType, "application/x-www-form-urlencoded"):
		var pairs []string
		for _, field := range fieldsOf(value) {
			pairs = append(pairs, url.QueryEscape(field[0])+"="+url.QueryEscape(field[1]))
		}
		text = strings.Join(pairs, "&")
	}
	if text == "" || len(text) > longestExample {
		return examples
	}
	return append(examples, Example{name, text})
}

func (d *Document) filesOf(schema *tree.Node) (names []string) {
	for _, property := range d.merge(schema).properties() {
		field := d.merge(property)
		if items := field.get("items"); items != nil {
			field = d.merge(items)
		}
		if field.get("format").Value() == "binary" || field.get("contentMediaType") != nil {
			names = append(names, property.Key)
		}
	}
	return names
}
