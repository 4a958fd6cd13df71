package accountapi

import (
	"net/http"
	"strconv"
	"strings"

	"gatehouse/web/params"
)

// object is a node of the OpenAPI document.
type object = map[string]any

// describe derives the OpenAPI document from the route table.
func describe(table []route) object {
	paths, schemas := map[string]object{}, components{}
	for _, r := range table {
		path, inPath := openAPIPath(r.path)
		if paths[path] == nil {
			paths[path] = object{}
		}
		for _, method := range r.methods {
			paths[path][strings.ToLower(method)] = schemas.operation(r, inPath)
		}
	}
	return object{
		"openapi": "3.0.3",
		"info": object{
			"title":   "Gatehouse Account Management API",
			"version": "1",
			"description": "3scale's Account Management API, described in its JSON form. " +
				"Except for policies, configs and statistics, a path that ends in .xml answers in XML.",
		},
		"paths":    paths,
		"security": []object{{"accessToken": []string{}}, {"providerKey": []string{}}, {"basic": []string{}}},
		"components": object{
			"schemas": schemas,
			"securitySchemes": object{
				"accessToken": object{"type": "apiKey", "in": "query", "name": "access_token"},
				"providerKey": object{"type": "apiKey", "in": "query", "name": "provider_key"},
				"basic":       object{"type": "http", "scheme": "basic"},
			},
		},
	}
}

func openAPIPath(path string) (string, []object) {
	segments := strings.Split(path, "/")
	var parameters []object
	for i, segment := range segments {
		if name, ok := strings.CutPrefix(segment, ":"); ok {
			segments[i] = "{" + name + "}"
			schema := object{"type": "string"}
			if strings.HasSuffix(name, "_id") {
				schema = object{"type": "integer", "format": "int64"}
			}
			parameters = append(parameters, object{"name": name, "in": "path", "required": true, "schema": schema})
		}
	}
	if strings.HasSuffix(path, string(asYAML)) {
		return path, parameters
	}
	return strings.Join(segments, "/") + string(asJSON), parameters
}

func (s components) operation(r route, inPath []object) object {
	success := object{"description": http.StatusText(r.successStatus())}
	if r.givesYAML() {
		success["content"] = object{yamlType: object{"schema": object{"type": "string"}}}
	} else if r.gives != nil {
		success["content"] = object{params.JSONType: object{"schema": s.document(r.gives.(resource))}}
	}
	operation := object{
		"summary":     r.summary,
		"description": "Needs the scope " + string(r.scope) + ".",
		"responses": object{
			strconv.Itoa(r.successStatus()): success,
			"400":                           object{"description": "The request cannot be read, or lacks a required parameter"},
			"403":                           object{"description": "The credential does not allow it, or a rule refuses the deletion"},
			"404":                           object{"description": "An ID is unknown"},
			"409":                           object{"description": "The body is an outdated copy with another state or key"},
			"415":                           object{"description": "The body's type, charset or compression is not one that is read"},
			"422":                           object{"description": "A value or a change of state is invalid"},
		},
	}
	parameters, properties := append([]object{}, inPath...), object{}
	var required []string
	for _, f := range r.fields() {
		schema := s.parameter(f)
		if !r.writes() || r.takesFiles {
			parameters = append(parameters, object{"name": f.name, "in": "query", "required": f.is("required"), "schema": schema})
		} else if properties[f.name] = schema; f.is("required") || f.is("needed") && r.creates() {
			required = append(required, f.name)
		}
	}
	if operation["parameters"] = parameters; len(properties) > 0 {
		schema := objectSchema(properties)
		if required != nil {
			schema["required"] = required
		}
		if len(r.targets) > 0 {
			schema["additionalProperties"] = definedFieldSchema()
		}
		body := object{"schema": schema}
		operation["requestBody"] = object{"content": object{params.FormType: body, params.MultipartType: body, params.JSONType: body}}
	}
	if r.takesFiles {
		file := object{"type": "string", "format": "binary"}
		form := objectSchema(object{"file": object{"type": "array", "items": file}})
		form["additionalProperties"] = object{"type": "string", "description": "variables[NAME] is the value of ${NAME}."}
		operation["requestBody"] = object{"content": object{params.MultipartType: object{"schema": form}, "*/*": object{"schema": file}}}
	}
	return operation
}
