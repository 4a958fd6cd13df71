package openapi

import (
	"bytes"
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// Gateway is how callers reach an API.
type Gateway struct {
	// URL is the public base URL. It is empty if nothing is deployed.
	URL         string
	Mode        model.AuthMode
	Integration model.Integration
}

// BasePath is what comes between the public base URL and an operation's path. A document has one only if it
// names the gateway as its server already, as 3scale's toolbox makes it do: any other server's path is private.
func (d *Document) BasePath(in model.Integration) string {
	server, err := url.Parse(d.Server)
	if host := model.HostnameOf(d.Server); err != nil || host == "" || host != model.HostnameOf(in.ProductionURL) && host != model.HostnameOf(in.StagingURL) {
		return ""
	}
	return strings.TrimSuffix(server.EscapedPath(), "/")
}

type publishedScheme struct {
	Type   string `json:"type"`
	Scheme string `json:"scheme,omitempty"`
	Name   string `json:"name,omitempty"`
	In     string `json:"in,omitempty"`
}

func (g Gateway) schemes(swagger bool) map[string]publishedScheme {
	in, place := g.Integration, "query"
	if in.CredentialsLocation == model.InHeaders {
		place = "header"
	}
	switch {
	case g.Mode == model.AuthOIDC && swagger:
		return map[string]publishedScheme{"bearerToken": {Type: "apiKey", Name: "Authorization", In: "header"}}
	case g.Mode == model.AuthOIDC:
		return map[string]publishedScheme{"bearerToken": {Type: "http", Scheme: "bearer"}}
	case in.CredentialsLocation == model.InAuthorization && swagger:
		return map[string]publishedScheme{"basic": {Type: "basic"}}
	case in.CredentialsLocation == model.InAuthorization && g.Mode == model.AuthUserKey:
		return map[string]publishedScheme{"apiKey": {Type: "http", Scheme: "bearer"}}
	case in.CredentialsLocation == model.InAuthorization:
		return map[string]publishedScheme{"basic": {Type: "http", Scheme: "basic"}}
	case g.Mode == model.AuthUserKey:
		return map[string]publishedScheme{"apiKey": {Type: "apiKey", Name: in.UserKeyName, In: place}}
	}
	return map[string]publishedScheme{"appId": {Type: "apiKey", Name: in.AppIDName, In: place}, "appKey": {Type: "apiKey", Name: in.AppKeyName, In: place}}
}

// Published is the document as JSON, with the gateway as its only server and the gateway's credentials as its security.
func (d *Document) Published(g Gateway) ([]byte, error) {
	swagger, entries := d.root.Get("swagger") != nil, map[string]any{}
	root := withoutServers(withPathsInPlace(d.root), true)
	public, err := url.Parse(model.ShortURL(g.URL) + d.BasePath(g.Integration))
	switch {
	case err != nil:
		return nil, err
	case g.URL == "":
	case swagger:
		entries["host"], entries["basePath"], entries["schemes"] = public.Host, "/"+strings.TrimPrefix(public.Path, "/"), []string{public.Scheme}
	default:
		entries["servers"] = []map[string]string{{"url": public.String()}}
	}
	schemes, requirement := g.schemes(swagger), map[string][]string{}
	for name := range schemes {
		requirement[name] = []string{}
	}
	if entries["security"] = []any{requirement}; swagger {
		entries["securityDefinitions"] = schemes
	} else {
		components := &tree.Node{Kind: tree.Map, Key: "components", Children: root.Get("components").Items()}
		root = root.With(nil, components.With(nil, d.nodeOf(schemes).As("securitySchemes")))
	}
	var indented bytes.Buffer
	err = json.Indent(&indented, root.With([]string{"host", "basePath"}, d.nodeOf(entries).Items()...).JSON(), "", "  ")
	return indented.Bytes(), err
}

// withoutServers also drops the security of the document, of its path items and of their operations.
func withoutServers(n *tree.Node, isRoot bool) *tree.Node {
	if n.Kind != tree.Map {
		return n
	}
	var changed []*tree.Node
	for _, child := range n.Children {
		switch {
		case isRoot && child.Key == "components" && child.Get("pathItems") != nil:
			changed = append(changed, child.With(nil, eachWithoutServers(child.Get("pathItems"))))
		case isRoot && (child.Key == "paths" || child.Key == "webhooks"):
			changed = append(changed, eachWithoutServers(child))
		case !isRoot && slices.Contains(methods(), child.Key):
			changed = append(changed, withoutServers(child, false))
		}
	}
	return n.With([]string{"servers", "security", "schemes"}, changed...)
}

func eachWithoutServers(items *tree.Node) *tree.Node {
	changed := &tree.Node{Kind: items.Kind, Key: items.Key, Text: items.Text}
	for _, item := range items.Children {
		changed.Children = append(changed.Children, withoutServers(item, false))
	}
	return changed
}

// withPathsInPlace follows the paths' references, and drops the extensions that those led into.
func withPathsInPlace(root *tree.Node) *tree.Node {
	var items []*tree.Node
	var extensions []string
	for _, path := range root.Get("paths").Items() {
		if reference := path.Get("$ref").Value(); strings.HasPrefix(reference, "#/x-") {
			extensions, items = append(extensions, strings.Split(reference, "/")[1]), append(items, pathItem(root, path))
		}
	}
	if len(items) == 0 {
		return root
	}
	return root.With(extensions, root.Get("paths").With(nil, items...))
}
