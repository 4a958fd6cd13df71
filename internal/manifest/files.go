package manifest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
)

// The limits on one run.
const (
	MaxFiles     = 500
	MaxFileBytes = tree.MaxBytes
	MaxBytes     = 2 * tree.MaxBytes
)

// ErrTooLarge is for a run that is past those limits.
var ErrTooLarge = fmt.Errorf("one run takes at most %d files, of %d MiB in all", MaxFiles, MaxBytes>>20)

// File is one as it was given. Its name is only for messages.
type File struct {
	Name    string
	Content []byte
}

// Set is what some files hold.
type Set struct {
	Backends []*Backend
	Products []*Product
	APIs     []API
	// Notes tell of what was passed over.
	Notes []string
}

// API is an OpenAPI document.
type API struct {
	Place
	*openapi.Document
	// Body is the document as it is stored.
	Body string
}

// Read takes OpenAPI documents, Products, Backends, and Lists of those two. A mistake is a *model.Invalid with its file and line.
func Read(files []File) (set Set, err error) {
	size := 0
	for _, file := range files {
		size += len(file.Content)
	}
	if len(files) > MaxFiles || size > MaxBytes {
		return set, model.NewInvalid(model.Base, "%v", ErrTooLarge)
	}
	for _, file := range files {
		at := Place{File: model.Excerpt(file.Name, 500)}
		roots, err := tree.Parse(file.Content)
		if err != nil {
			return set, at.Blame(err)
		}
		if len(roots) == 0 {
			return set, at.Mistake("it is empty")
		}
		for _, root := range roots {
			if err := set.add(at.At(root), file.Content); err != nil {
				return set, err
			}
		}
	}
	if len(set.Backends)+len(set.Products)+len(set.APIs) == 0 {
		return set, model.NewInvalid(model.Base, "There is no OpenAPI document, Product or Backend to apply")
	}
	return set, nil
}

func (s *Set) add(at Place, content []byte) error {
	n := at.Node
	version, kind := n.Get("apiVersion").Value(), n.Get("kind").Value()
	switch {
	case openapi.Is(n):
		document, err := openapi.Read(n)
		s.APIs = append(s.APIs, API{at, document, n.StoredJSON(content)})
		return at.Blame(err)
	case version == "" || kind == "":
		return at.Mistake("it is neither an OpenAPI document, which has openapi or swagger, nor a Product or Backend, which has apiVersion and kind")
	case strings.HasSuffix(kind, "List"):
		for _, item := range n.Get("items").Items() {
			if err := s.add(at.At(item), nil); err != nil {
				return err
			}
		}
		return nil
	case kind != "Product" && kind != "Backend":
		s.Notes = append(s.Notes, at.Say("this %.80s was passed over: only a Product or a Backend is applied", kind))
		return nil
	case version != APIVersion:
		return at.At(n.Get("apiVersion")).Mistake("apiVersion must be %s", APIVersion)
	case !n.Get("spec").Is(tree.Map):
		return at.Mistake("a %s needs a spec", kind)
	case kind == "Backend":
		return s.addBackend(at.At(n.Get("spec")))
	}
	return s.addProduct(at.At(n.Get("spec")))
}

var notInSystemName = regexp.MustCompile(`[^a-zA-Z0-9]+`)

// systemName defaults as the operator's does.
func systemName(given, name string) string {
	return cmp.Or(model.Trim(given), notInSystemName.ReplaceAllString(name, ""))
}

func (s *Set) addBackend(at Place) error {
	b := new(Backend)
	err := decode(at, reflect.ValueOf(b).Elem())
	b.SystemName, s.Backends = systemName(b.SystemName, b.Name), append(s.Backends, b)
	return cmp.Or(err, at.Blame(model.ValidateSystemName(&b.SystemName)))
}

func (s *Set) addProduct(at Place) error {
	p := new(Product)
	err := decode(at, reflect.ValueOf(p).Elem())
	p.SystemName, s.Products = systemName(p.SystemName, p.Name), append(s.Products, p)
	switch a := p.Authentication(); {
	case err != nil:
		return err
	case p.Deployment != nil && p.Deployment.ApicastHosted != nil && p.Deployment.ApicastSelfManaged != nil:
		return p.Deployment.Mistake("deployment must have only one of apicastHosted and apicastSelfManaged")
	case a.UserKey != nil && (a.AppKeyAppID != nil || a.OIDC != nil) || a.AppKeyAppID != nil && a.OIDC != nil:
		return a.Mistake("authentication must have only one of userkey, appKeyAppID and oidc")
	}
	return at.Blame(model.ValidateSystemName(&p.SystemName))
}

// Tree gives a resource's spec as a file has it.
func Tree[T Backend | Product](spec *T) (*tree.Node, error) { return treeOf(spec) }

func treeOf(value any) (*tree.Node, error) {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return tree.ParseJSON(text.String())
}

type resource[T any] struct {
	APIVersion string `json:"apiVersion"`
	Kind       string `json:"kind"`
	Metadata   struct {
		Name string `json:"name"`
	} `json:"metadata"`
	Spec T `json:"spec"`
}

func resourceOf[T any](kind, systemName string, spec T) (*tree.Node, error) {
	r := resource[T]{APIVersion: APIVersion, Kind: kind, Spec: spec}
	r.Metadata.Name = model.Slug(systemName, "-")
	return treeOf(r)
}

// YAML writes the backends and the products as one List, which is what the toolbox reads.
func (s Set) YAML() ([]byte, error) {
	items := &tree.Node{Kind: tree.List, Key: "items"}
	var failed error
	add := func(item *tree.Node, err error) {
		items.Children, failed = append(items.Children, item), cmp.Or(failed, err)
	}
	for _, b := range s.Backends {
		add(resourceOf("Backend", b.SystemName, b))
	}
	for _, p := range s.Products {
		add(resourceOf("Product", p.SystemName, p))
	}
	if failed != nil {
		return nil, failed
	}
	return new(tree.Node).With(nil, &tree.Node{Kind: tree.String, Key: "apiVersion", Text: "v1"}, &tree.Node{Kind: tree.String, Key: "kind", Text: "List"}, items).YAML()
}
