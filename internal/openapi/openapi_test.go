package openapi_test

import (
	"fmt"
	"strings"
	"testing"

	"gatehouse/internal/openapi"
)

const (
	v3 = "openapi: 3.1.0\ninfo: {title: A, version: 1.0}\n"
	v2 = "swagger: '2.0'\ninfo: {title: A, version: 1.0}\n"
)

func parse(t *testing.T, text string) *openapi.Document {
	t.Helper()
	document, err := openapi.Parse([]byte(text))
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return document
}

func TestAnOperationsExampleRequest(t *testing.T) {
	const list, object = "required: true, schema: {type: array}, example: [a b, c]", "required: true, schema: {type: object}, example: {page: 1, size: 2}"
	const oldList = "required: true, type: array, items: {type: string}, default: [a, b]"
	for operation, want := range map[string]string{
		v3 + "{name: q, in: query, " + list + "}":                                         "/1?q=a+b&q=c",
		v3 + "{name: q, in: query, explode: false, " + list + "}":                         "/1?q=a+b,c",
		v3 + "{name: q, in: query, style: pipeDelimited, " + list + "}":                   "/1?q=a+b%7Cc",
		v3 + "{name: q, in: query, " + object + "}":                                       "/1?page=1&size=2",
		v3 + "{name: q, in: query, explode: false, " + object + "}":                       "/1?q=page,1,size,2",
		v3 + "{name: q, in: query, style: deepObject, " + object + "}":                    "/1?q%5Bpage%5D=1&q%5Bsize%5D=2",
		v3 + "{name: id, in: path, " + list + "}":                                         "/a%20b,c",
		v3 + "{name: id, in: path, style: matrix, explode: true, " + list + "}":           "/;id=a%20b;id=c",
		v3 + "{name: id, in: path, style: label, explode: true, " + object + "}":          "/.page=1.size=2",
		v2 + "{name: q, in: query, " + oldList + "}":                                      "/1?q=a,b",
		v2 + "{name: q, in: query, collectionFormat: multi, " + oldList + "}":             "/1?q=a&q=b",
		v2 + "{name: a, in: formData, type: string}, {name: b, in: body, schema: {}}":     "/1 application/x-www-form-urlencoded a=string",
		v2 + "{name: a, in: body, schema: {example: 1}}, {name: b, in: body, schema: {}}": "/1 application/json 1",
		v2 + "{name: a, in: formData, type: file}":                                        "/1 [a]",
	} {
		head, parameters, _ := strings.Cut(operation, "}\n")
		document := parse(t, head+"}\npaths: {'/{id}': {post: {parameters: ["+parameters+"], responses: {200: {description: OK}}}}}")
		detail := document.Detail(document.Operations[0])
		request := detail.Request(detail.Parameters, detail.Examples())
		got := request.Target
		if request.Body != "" {
			got += " " + request.Headers[0][1] + " " + request.Body
		} else if request.Files != nil {
			got += fmt.Sprint(" ", request.Files)
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", parameters, got, want)
		}
	}
}

func TestOdditiesThatDoNoHarm(t *testing.T) {
	const paths = "paths: {/a: {get: {}}}\n"
	for text, want := range map[string]string{
		"%YAML 1.2\n---\n" + v3 + paths:                                                                          " 1",
		v3 + "tags: [a, b]\npaths: {/a: {get: {tags: a}}}":                                                       " 1",
		v3 + "x-a: {get: {}}\npaths: {/a: {$ref: '#/x-a', put: {}}}":                                             " 2",
		v2 + "host: https://a.test/v1/\nbasePath: b\n" + paths:                                                   "https://a.test/v1/b 1",
		v2 + "host: a.test\nschemes: [http]\n" + paths + "securityDefinitions: {s: {type: oauth2, flow: other}}": "http://a.test 1",
		`{"openapi": "3.0.0", "info": {"title": "A", "title": "A"}}`:                                             " 0",
	} {
		if document := parse(t, text); fmt.Sprint(document.Server, " ", len(document.Operations)) != want {
			t.Errorf("%s\ngives %q and %d operations", text, document.Server, len(document.Operations))
		}
	}
}

func TestThePublishedDocumentNamesNoPrivateServer(t *testing.T) {
	const private = "servers: [{url: 'https://private.test'}]"
	document := parse(t, v3+private+"\nx-paths: {a: {"+private+", get: {}}}\ncomponents: {pathItems: {b: {get: {"+private+"}}}}\n"+
		"paths: {/a: {$ref: '#/x-paths/a'}, /b: {$ref: '#/components/pathItems/b'}, /c: {"+private+", put: {"+private+"}}}")
	text, err := document.Published(openapi.Gateway{URL: "https://public.test"})
	if published := parse(t, string(text)); err != nil || strings.Contains(string(text), "private") || len(published.Operations) != 3 {
		t.Errorf("%s, %v", text, err)
	}
}
