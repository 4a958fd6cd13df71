package openapi

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi2"
	"github.com/getkin/kin-openapi/openapi2conv"
	"github.com/getkin/kin-openapi/openapi3"
)

// collectionKey takes a parameter's collectionFormat through the library's conversion.
const collectionKey = "x-collection-format"

// convert puts OpenAPI 2.0 into 3's terms. It first mends what the library would refuse the whole document for, or get wrong.
func convert(skeleton []byte) (*openapi3.T, error) {
	var swagger openapi2.T
	if err := json.Unmarshal(skeleton, &swagger); err != nil {
		return nil, err
	}
	server := serverOf(swagger)
	swagger.Host, swagger.BasePath = "", ""
	for _, scheme := range swagger.SecurityDefinitions {
		if scheme.Type == "oauth2" && !slices.Contains([]string{"implicit", "password", "accessCode"}, scheme.Flow) {
			scheme.Flow = "application"
		}
	}
	for _, item := range swagger.Paths {
		for _, operation := range item.Operations() {
			mendBody(operation, item.Parameters, swagger.Consumes)
		}
		item.Parameters = slices.DeleteFunc(item.Parameters, isInBody)
		keepCollectionFormats(item.Parameters)
	}
	spec, err := openapi2conv.ToV3(&swagger)
	if err != nil {
		return nil, err
	}
	if spec.Paths == nil && swagger.Paths != nil {
		spec.Paths = openapi3.NewPaths()
	}
	if spec.Servers = nil; server != "" {
		spec.Servers = openapi3.Servers{{URL: server}}
	}
	return spec, nil
}

func serverOf(swagger openapi2.T) string {
	host, scheme := strings.TrimSuffix(strings.TrimSpace(swagger.Host), "/"), "https"
	if len(swagger.Schemes) > 0 && !slices.Contains(swagger.Schemes, scheme) {
		scheme = swagger.Schemes[0]
	}
	if host != "" && !strings.Contains(host, "://") {
		host = scheme + "://" + host
	}
	if swagger.BasePath == "" {
		return host
	}
	return host + "/" + strings.TrimPrefix(swagger.BasePath, "/")
}

func isInBody(p *openapi2.Parameter) bool { return p.In == "body" || p.In == "formData" }

// mendBody leaves an operation either a form or one body, its path's included, in a media type that suits it.
func mendBody(o *openapi2.Operation, shared openapi2.Parameters, consumes []string) {
	var form, bodies openapi2.Parameters
	for _, p := range slices.Concat(o.Parameters, shared) {
		if p.In == "body" {
			bodies = append(bodies, p)
		} else if p.In == "formData" && !slices.ContainsFunc(form, func(other *openapi2.Parameter) bool { return other.Name == p.Name }) {
			form = append(form, p)
		}
	}
	if len(o.Consumes) > 0 {
		consumes = o.Consumes
	}
	o.Parameters = slices.DeleteFunc(o.Parameters, isInBody)
	keepCollectionFormats(o.Parameters)
	fallback := "application/json"
	if len(form) > 0 {
		consumes, fallback = slices.DeleteFunc(slices.Clone(consumes), func(mediaType string) bool { return !strings.Contains(mediaType, "form") }), "application/x-www-form-urlencoded"
		o.Parameters = append(o.Parameters, form...)
	} else {
		o.Parameters = append(o.Parameters, upTo(bodies, 1)...)
	}
	if slices.ContainsFunc(form, func(p *openapi2.Parameter) bool { return p.Type.Is("file") }) {
		consumes, fallback = nil, "multipart/form-data"
	}
	if o.Consumes = consumes; len(consumes) == 0 {
		o.Consumes = []string{fallback}
	}
}

func keepCollectionFormats(parameters openapi2.Parameters) {
	for _, p := range parameters {
		p.Extensions = map[string]any{collectionKey: cmp.Or(p.CollectionFormat, "csv")}
	}
}
