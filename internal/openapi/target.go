package openapi

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"gatehouse/internal/lib/tree"
)

// style is how a parameter's value is written, in the specification's words.
type style struct {
	name    string
	explode bool
	// A list is typed with commas between its items, and an object as JSON.
	list, object bool
}

func styleOf(spec *openapi3.Parameter, example *tree.Node) style {
	s := style{name: spec.Style, explode: *cmp.Or(spec.Explode, new(spec.In == "query" && cmp.Or(spec.Style, "form") == "form"))}
	if format, swagger := spec.Extensions[collectionKey].(string); swagger {
		s.name, s.explode = map[string]string{"pipes": "pipeDelimited", "ssv": "spaceDelimited", "tsv": "tabDelimited"}[format], format == "multi"
	}
	if len(spec.Content) == 0 {
		s.list, s.object = example.Is(tree.List), example.Is(tree.Map)
	}
	return s
}

// pairs are the escaped names and values that a typed value stands for.
func (p Parameter) pairs(typed string, escape func(string) string) (pairs [][2]string) {
	var items []string
	if object, err := tree.ParseJSON(typed); p.style.object && err == nil && object.Is(tree.Map) {
		for _, field := range fieldsOf(object) {
			if items = append(items, field[0], field[1]); p.style.name == "deepObject" {
				field[0] = p.Name + "[" + field[0] + "]"
			}
			pairs = append(pairs, [2]string{escape(field[0]), escape(field[1])})
		}
		if p.style.explode || p.style.name == "deepObject" {
			return pairs
		}
	} else if items = []string{typed}; p.style.list {
		items = strings.Split(typed, ",")
	}
	pairs = nil
	for i, item := range items {
		items[i] = escape(strings.TrimSpace(item))
		pairs = append(pairs, [2]string{escape(p.Name), items[i]})
	}
	if p.style.explode {
		return pairs
	}
	separator := cmp.Or(map[string]string{"pipeDelimited": "%7C", "spaceDelimited": "%20", "tabDelimited": "%09"}[p.style.name], ",")
	return [][2]string{{escape(p.Name), strings.Join(items, separator)}}
}

func (p Parameter) inPath(typed string) string {
	var parts []string
	for _, pair := range p.pairs(typed, url.PathEscape) {
		if p.style.name == "matrix" || p.style.object && p.style.explode {
			pair[1] = pair[0] + "=" + pair[1]
		}
		parts = append(parts, pair[1])
	}
	lead := map[string]string{"matrix": ";", "label": "."}[p.style.name]
	return lead + strings.Join(parts, cmp.Or(lead, ","))
}

// Target is the operation's path and query with the parameters' values. An empty one leaves a query parameter out.
func (o *Operation) Target(parameters []Parameter, valueOf func(Parameter) string) string {
	template, _, _ := strings.Cut(o.Path, "#")
	template, query, _ := strings.Cut(template, "?")
	values := map[string]string{}
	for _, p := range parameters {
		if value := valueOf(p); p.In == "path" {
			values["{"+p.Name+"}"] = p.inPath(value)
		} else if p.In == "query" && value != "" {
			for _, pair := range p.pairs(value, url.QueryEscape) {
				query += "&" + pair[0] + "=" + pair[1]
			}
		}
	}
	var path strings.Builder
	variables := append(serverVariable.FindAllString(template, -1), "")
	for i, literal := range serverVariable.Split(template, -1) {
		if decoded, err := url.PathUnescape(literal); err == nil {
			literal = decoded
		}
		path.WriteString((&url.URL{Path: literal}).EscapedPath() + values[variables[i]])
	}
	return strings.TrimSuffix("/"+strings.TrimPrefix(path.String(), "/")+"?"+strings.TrimPrefix(query, "&"), "?")
}
