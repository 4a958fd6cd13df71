// Package openapi reads OpenAPI 2.0, 3.0 and 3.1 documents. It fetches nothing and opens no file.
package openapi

import (
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"gatehouse/internal/lib/tree"
)

// Document is one that can be read. It is not changed afterwards, and so is safe for concurrent use.
type Document struct {
	Outline
	root *tree.Node
	// spec is the skeleton, in OpenAPI 3's terms.
	spec  *openapi3.T
	aside []*tree.Node
}

// Is tells whether a parsed text claims to be an OpenAPI document.
func Is(root *tree.Node) bool { return root.Get("openapi") != nil || root.Get("swagger") != nil }

// Parse reads a text that holds one document. Its errors are tree.Faults.
func Parse(data []byte) (*Document, error) {
	roots, err := tree.Parse(data)
	switch {
	case err != nil:
		return nil, err
	case len(roots) == 0:
		return nil, tree.Fault{Cause: "it is empty"}
	case len(roots) > 1:
		return nil, roots[1].Fault("a second document begins here, where there must be one")
	}
	return Read(roots[0])
}

var supportedVersion = regexp.MustCompile(`^3(\.[01](\.\d+(-\w+)?)?)?$`)

// Read is Parse for a text that has been parsed.
func Read(root *tree.Node) (*Document, error) {
	swagger, version := root.Get("swagger"), root.Get("openapi")
	switch {
	case !Is(root):
		return nil, root.Fault("it is not an OpenAPI document: it has neither openapi nor swagger")
	case swagger != nil && swagger.Value() != "2.0" && swagger.Value() != "2":
		return nil, swagger.Fault("swagger must be 2.0")
	case swagger == nil && !supportedVersion.MatchString(version.Value()):
		return nil, version.Fault("openapi must be 3.0.x or 3.1.x")
	}
	s := &skeleton{root: root}
	if s.object(root, 0); s.mistake != nil {
		return nil, s.mistake
	}
	d := &Document{root: root, spec: new(openapi3.T), aside: s.aside}
	var err error
	if swagger == nil {
		err = json.Unmarshal(s.json, d.spec)
	} else {
		d.spec, err = convert(s.json)
	}
	if err != nil {
		return nil, d.locate(err)
	}
	d.readOutline()
	return d, nil
}

// Validate gives the first thing in which the document departs from the specification, as a tree.Fault.
// Of schemas it checks only the references, and it lets pass what 3scale does.
func (d *Document) Validate() error {
	for _, gap := range d.Gaps() {
		if strings.HasPrefix(gap.Text, "#/") {
			return gap.Fault("the reference %.200q leads nowhere", gap.Text)
		}
	}
	err := d.spec.Validate(context.Background(), openapi3.DisableExamplesValidation(), openapi3.DisableSchemaDefaultsValidation(),
		openapi3.DisableSchemaPatternValidation(), openapi3.EnableMultiError())
	all, several := errors.AsType[openapi3.MultiError](err)
	if !several && err != nil {
		all = openapi3.MultiError{err}
	}
	for _, finding := range all {
		if !tolerated(finding) {
			return d.locate(finding)
		}
	}
	return nil
}

// tolerated are the rules that the specification's JSON Schema, by which 3scale goes, cannot express.
func tolerated(finding error) bool {
	return errors.As(finding, new(*openapi3.PathParametersError)) || errors.As(finding, new(*openapi3.DuplicateOperationIDError)) ||
		errors.As(finding, new(*openapi3.ConflictingPathsError)) || errors.As(finding, new(*openapi3.DuplicateTagError)) ||
		errors.As(finding, new(*openapi3.SecurityRequirementSchemeUndefinedError)) || errors.As(finding, new(*openapi3.ContentKeysOverlapError)) ||
		errors.As(finding, new(*openapi3.SchemaTypeError))
}

var mistypedField = regexp.MustCompile(`cannot unmarshal (\w+) into (?:Go struct )?field [\w.]*?(\w+) of type`)

// locate gives one of the library's errors the line of what it is about.
func (d *Document) locate(err error) error {
	var keys []string
	if section, ok := errors.AsType[*openapi3.SectionValidationError](err); ok {
		keys = []string{section.Section}
	}
	if path, ok := errors.AsType[*openapi3.PathValidationError](err); ok {
		keys = []string{"paths", path.Path}
	}
	if operation, ok := errors.AsType[*openapi3.OperationValidationError](err); ok {
		keys = append(keys, strings.ToLower(operation.Method))
	}
	if found := mistypedField.FindStringSubmatch(err.Error()); found != nil {
		return d.mistyped(d.root, found[2]).Fault("%s can't be a %s, or hold one there", found[2], found[1])
	}
	return d.root.Nearest(keys...).Fault("%.300s", err.Error())
}

// mistyped finds the first field of this name that is not the list or the map that it should be.
func (d *Document) mistyped(n *tree.Node, key string) *tree.Node {
	for _, child := range n.Children {
		if child.Key == key && (child.Kind != tree.List || key == "security" && len(child.Children) > 0 && child.Children[0].Kind != tree.Map) {
			return child
		}
		if found := d.mistyped(child, key); found != nil && shapeOf(child.Key) != setAside {
			return found
		}
	}
	return nil
}
