package openapi

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/lib/tree"
)

// The library reads a document's skeleton: its references put in place, and its schemas and examples set aside. So it meets nothing
// that it could fetch, or go round in circles on. Those are nearly all of a large document, and are read only when they are shown.

const (
	// asideKey holds the number of what was set aside.
	asideKey = "x-aside"
	// maxSkeleton bounds what references can make of a document.
	maxSkeleton = 2 * tree.MaxBytes
	// maxHops is how many references may lead on from one another.
	maxHops = 32
)

type skeleton struct {
	root  *tree.Node
	json  []byte
	aside []*tree.Node
	// mistake is the first that keeps it from being read.
	mistake error
}

// shape is what a key of an object holds.
type shape uint8

const (
	unread shape = iota
	text
	flag
	verbatim
	setAside
	object
	// objects are a list of them, or a map of them by name.
	objects
)

func shapeOf(key string) shape {
	switch key {
	case "openapi", "swagger", "title", "version", "description", "summary", "operationId", "name", "in", "url", "host", "basePath",
		"format", "scheme", "flow", "style", "collectionFormat", "bearerFormat", "authorizationUrl", "tokenUrl", "refreshUrl", "openIdConnectUrl":
		return text
	case "required", "deprecated", "explode":
		return flag
	case "type", "enum", "default", "security", "schemes", "consumes", "produces", "scopes":
		return verbatim
	case "schema", "items", "example", "value":
		return setAside
	case "info", "components", "requestBody", "externalDocs", "flows", "implicit", "password", "clientCredentials", "authorizationCode",
		"get", "put", "post", "delete", "options", "head", "patch", "trace":
		return object
	case "paths", "parameters", "responses", "content", "headers", "examples", "servers", "variables", "tags", "securitySchemes", "securityDefinitions":
		return objects
	}
	return unread
}

// follow gives what a node refers to, or itself. It is nil if that is in another file, or nowhere.
func follow(root, n *tree.Node) *tree.Node {
	for range maxHops {
		if !n.Get("$ref").Is(tree.String) {
			return n
		}
		n = root.Pointer(n.Get("$ref").Text)
	}
	return nil
}

// pathItem is follow for a path, which may have operations beside its reference.
func pathItem(root, n *tree.Node) *tree.Node {
	if !n.Get("$ref").Is(tree.String) {
		return n
	}
	return (&tree.Node{Kind: tree.Map, Key: n.Key, Line: n.Line, Children: n.With([]string{"$ref"}).Children}).With(nil,
		slices.DeleteFunc(slices.Clone(follow(root, n).Items()), func(shared *tree.Node) bool { return n.Get(shared.Key) != nil })...)
}

func (s *skeleton) fail(n *tree.Node, format string, args ...any) {
	s.mistake = cmp.Or(s.mistake, error(n.Fault(format, args...)))
}

// entry writes a key, after a comma unless it is the first.
func (s *skeleton) entry(key string) {
	s.item()
	s.json = append(tree.AppendString(s.json, key), ':')
}

func (s *skeleton) item() {
	if last := s.json[len(s.json)-1]; last != '{' && last != '[' {
		s.json = append(s.json, ',')
	}
}

// object writes a map whose keys are OpenAPI's own.
func (s *skeleton) object(n *tree.Node, depth int) {
	if len(s.json) > maxSkeleton || depth > tree.MaxDepth {
		s.fail(n, "its references go round in a circle, or make it larger than %d MiB", maxSkeleton>>20)
	}
	s.json = append(s.json, '{')
	for _, field := range n.Items() {
		// What references lead to is read where they stand.
		shared := (n == s.root || n == s.root.Get("components")) && slices.Contains([]string{"parameters", "responses", "headers", "examples"}, field.Key)
		if s.mistake == nil && field.Kind != tree.Null && !shared {
			s.field(field, depth+1)
		}
	}
	s.json = append(s.json, '}')
}

func (s *skeleton) field(n *tree.Node, depth int) {
	switch shapeOf(n.Key) {
	case text:
		if s.entry(n.Key); n.Kind >= tree.List {
			s.fail(n, "%s must be text", n.Key)
		}
		s.json = tree.AppendString(s.json, n.Text)
	case flag:
		s.entry(n.Key)
		s.json = strconv.AppendBool(s.json, n.Text == "true")
	case verbatim:
		s.entry(n.Key)
		s.json = n.AppendJSON(s.json)
	case setAside:
		s.entry(n.Key)
		s.json = append(s.json, `{"`+asideKey+`":`+strconv.Itoa(len(s.aside))+`}`...)
		s.aside = append(s.aside, n)
	case object:
		if target := s.resolve(n); target != nil {
			s.entry(n.Key)
			s.object(target, depth)
		}
	case objects:
		s.objects(n, depth)
	default:
	}
}

// resolve gives nil for a reference that cannot be followed, which is then left out.
func (s *skeleton) resolve(n *tree.Node) *tree.Node {
	target := follow(s.root, n)
	if target != nil && target.Kind != tree.Map && target.Kind != tree.Null {
		s.fail(n, "%s must be a map", cmp.Or(n.Key, "an item"))
	}
	return target
}

func (s *skeleton) objects(n *tree.Node, depth int) {
	isList := n.Key == "parameters" || n.Key == "servers" || n.Key == "tags"
	switch swagger := s.root.Get("swagger") != nil; {
	case n.Key == "examples" && (swagger || n.Kind != tree.Map), n.Key == "tags" && n.Kind != tree.List:
		return
	case isList && n.Kind != tree.List:
		s.fail(n, "%s must be a list", n.Key)
	case !isList && n.Kind != tree.Map:
		s.fail(n, "%s must be a map", n.Key)
	case isList:
		s.list(n, depth)
	default:
		s.entry(n.Key)
		s.json = append(s.json, '{')
		for _, named := range n.Children {
			if strings.HasPrefix(named.Key, "x-") && (n.Key == "paths" || n.Key == "responses") {
				continue
			}
			if n.Key == "paths" {
				named = pathItem(s.root, named)
			}
			if target := s.resolve(named); target != nil {
				s.entry(named.Key)
				s.named(n.Key, target, depth)
			}
		}
		s.json = append(s.json, '}')
	}
}

// named writes a server's variable by hand, since its values must be text where a parameter's need not.
func (s *skeleton) named(among string, n *tree.Node, depth int) {
	if among != "variables" {
		s.object(n, depth)
		return
	}
	s.json = append(tree.AppendString(append(s.json, `{"default":`...), n.Get("default").Value()), '}')
}

func (s *skeleton) list(n *tree.Node, depth int) {
	s.entry(n.Key)
	s.json = append(s.json, '[')
	for _, item := range n.Children {
		if n.Key == "tags" && n != s.root.Get("tags") {
			s.item()
			s.json = tree.AppendString(s.json, item.Text)
		} else if n.Key == "tags" && item.Kind < tree.List {
			s.item()
			s.json = append(tree.AppendString(append(s.json, `{"name":`...), item.Text), '}')
		} else if target := s.resolve(item); target != nil {
			s.item()
			s.object(target, depth)
		}
	}
	s.json = append(s.json, ']')
}
