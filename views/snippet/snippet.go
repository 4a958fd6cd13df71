// Package snippet writes a call as a small program in each of a few languages. Credentials come from the environment.
package snippet

import (
	"net/http"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// Call is a request without its credentials, and how the service wants those.
type Call struct {
	Method, URL string
	Headers     [][2]string
	// It has at most one of a Body and the Fields of a multipart form.
	Body   string
	Fields [][2]string
	// Files names the fields that are files.
	Files       []string
	Service     model.Service
	Integration model.Integration
}

// Snippet is one language's.
type Snippet struct{ Language, Text string }

// All writes the call in each language.
func (c Call) All() []Snippet {
	r := c.request()
	return []Snippet{{"curl", r.curl()}, {"JavaScript", r.javaScript()}, {"Python", r.python()}, {"Go", r.golang()}}
}

// Variables names those that the snippets read.
func (c Call) Variables() (names []string) {
	r := c.request()
	for _, header := range r.headers {
		names = append(names, header.value.variables()...)
	}
	return slices.Concat(r.url.variables(), r.basic, names)
}

// text is literals and the names of environment variables in turns, a literal first.
type text []string

func (t text) variables() (names []string) {
	for i := 1; i < len(t); i += 2 {
		names = append(names, t[i])
	}
	return names
}

// join writes it as an expression.
func (t text) join(literal, variable func(string) string, plus string) string {
	var terms []string
	for i, part := range t {
		if i%2 == 1 {
			terms = append(terms, variable(part))
		} else if part != "" || len(t) == 1 {
			terms = append(terms, literal(part))
		}
	}
	return strings.Join(terms, plus)
}

type header struct {
	name  string
	value text
}

type request struct {
	method  string
	url     text
	headers []header
	// basic is empty, or the variables of the user and the password.
	basic  []string
	body   string
	fields [][2]string
	files  []string
}

func (c Call) request() request {
	r, in := request{method: c.Method, url: text{c.URL}}, c.Integration
	if c.Method != http.MethodGet && c.Method != http.MethodHead {
		r.body, r.fields, r.files = c.Body, c.Fields, c.Files
	}
	named := [][2]string{{in.AppIDName, "APP_ID"}, {in.AppKeyName, "APP_KEY"}}
	if c.Service.AuthMode == model.AuthUserKey {
		named = [][2]string{{in.UserKeyName, "API_KEY"}}
	}
	switch {
	case c.Service.AuthMode == model.AuthOIDC:
		r.headers = []header{{"Authorization", text{"Bearer ", "ACCESS_TOKEN"}}}
	case in.CredentialsLocation == model.InAuthorization && len(named) == 1:
		r.headers = []header{{"Authorization", text{"Bearer ", "API_KEY"}}}
	case in.CredentialsLocation == model.InAuthorization:
		r.basic = []string{"APP_ID", "APP_KEY"}
	case in.CredentialsLocation == model.InHeaders:
		for _, pair := range named {
			r.headers = append(r.headers, header{pair[0], text{"", pair[1]}})
		}
	default:
		separator := "?"
		if strings.Contains(c.URL, "?") {
			separator = "&"
		}
		r.url = text{c.URL + separator + named[0][0] + "=", named[0][1]}
		for _, pair := range named[1:] {
			r.url = append(r.url, "&"+pair[0]+"=", pair[1])
		}
	}
	if c.Service.ReferrerFiltersRequired {
		r.headers = append(r.headers, header{"Referer", text{"", "REFERER"}})
	}
	for _, pair := range c.Headers {
		r.headers = append(r.headers, header{pair[0], text{pair[1]}})
	}
	return r
}
