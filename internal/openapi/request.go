package openapi

import (
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Values fill in an operation. An empty one is left out.
type Values struct {
	Parameter func(Parameter) string
	// Field gives those of a multipart form, and Body is any other body.
	Field func(name string) string
	Body  string
}

// Request is an operation with values.
type Request struct {
	// Target is a path with its query.
	Target  string
	Headers [][2]string
	// It has at most one of a Body and the Fields of a multipart form.
	Body   string
	Fields [][2]string
	// Files names the fields that are files.
	Files []string
}

// Content is the body that a call sends, or the zero value.
func (d Detail) Content() Content {
	if d.Body == nil || d.Method == http.MethodGet || d.Method == http.MethodHead {
		return Content{}
	}
	return d.Body.Contents[0]
}

// Examples are the document's values for the body, and for the parameters that are required.
func (d Detail) Examples() Values {
	content := d.Content()
	values := Values{
		Parameter: func(p Parameter) string {
			if !p.Required {
				return ""
			}
			return p.Example
		},
		Field: func(name string) string {
			for _, field := range content.Fields {
				if field[0] == name {
					return field[1]
				}
			}
			return ""
		},
	}
	if len(content.Examples) > 0 {
		values.Body = content.Examples[0].Text
	}
	return values
}

// Request fills in these of the operation's parameters, and its body.
func (d Detail) Request(parameters []Parameter, values Values) Request {
	r := Request{Target: d.Target(parameters, values.Parameter)}
	var cookies []string
	for _, p := range parameters {
		if value := values.Parameter(p); value != "" && p.In == "header" {
			r.Headers = append(r.Headers, [2]string{p.Name, value})
		} else if value != "" && p.In == "cookie" {
			cookies = append(cookies, p.Name+"="+url.PathEscape(value))
		}
	}
	if len(cookies) > 0 {
		r.Headers = append(r.Headers, [2]string{"Cookie", strings.Join(cookies, "; ")})
	}
	content := d.Content()
	r.Files = content.Files
	for _, field := range content.Fields {
		if value := values.Field(field[0]); value != "" {
			r.Fields = append(r.Fields, [2]string{field[0], value})
		}
	}
	if content.MediaType != "" && !content.IsMultipart() && strings.TrimSpace(values.Body) != "" {
		mediaType := content.MediaType
		if strings.Contains(mediaType, "*") {
			mediaType = "application/json"
		}
		// Browsers end a text area's lines with CRLF.
		r.Body, r.Headers = strings.ReplaceAll(values.Body, "\r\n", "\n"), append(r.Headers, [2]string{"Content-Type", mediaType})
	}
	return r
}

// WithFieldsInBody writes the multipart form, if there is one.
func (r Request) WithFieldsInBody() Request {
	if len(r.Fields) == 0 {
		return r
	}
	var body strings.Builder
	form := multipart.NewWriter(&body)
	// Writing to memory does not fail.
	for _, field := range r.Fields {
		if slices.Contains(r.Files, field[0]) {
			file, _ := form.CreateFormFile(field[0], "file.txt")
			_, _ = io.WriteString(file, field[1])
		} else {
			_ = form.WriteField(field[0], field[1])
		}
	}
	_ = form.Close()
	return Request{Target: r.Target, Headers: append(r.Headers, [2]string{"Content-Type", form.FormDataContentType()}), Body: body.String()}
}
