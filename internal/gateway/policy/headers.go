package policy

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// headerCost is spent on each byte that a policy adds to a head, so that all of a chain adds at most 256 KiB.
const headerCost = 16

type headersConfig struct {
	Request  []headerCommand `json:"request" label:"Request headers"`
	Response []headerCommand `json:"response" label:"Response headers"`
}

type headerCommand struct {
	Op        string          `json:"op" label:"Operation" options:"set push add delete" is:"required" hint:"set replaces, push appends or creates, add appends only if the header is there."`
	Header    string          `json:"header" label:"Header" is:"required"`
	Value     string          `json:"value" label:"Value"`
	ValueType model.ValueType `json:"value_type" label:"Value type"`
}

type headerEdit struct {
	// spelling is name as the admin wrote it.
	op, name, spelling string
	value              value
}

type headers struct {
	Passive
	request, response []headerEdit
}

func headersKind() Kind {
	return configured(Kind{
		Name: "headers", Label: "Headers",
		Summary: "Sets, extends or deletes headers of requests and responses.",
	}, func(config headersConfig, _ Setting) (Policy, error) {
		request, requestErr := compileEach("request", config.Request, compileHeaderCommand)
		response, responseErr := compileEach("response", config.Response, compileHeaderCommand)
		return &headers{request: request, response: response}, cmp.Or(requestErr, responseErr)
	})
}

func compileHeaderCommand(command headerCommand) (headerEdit, error) {
	name := http.CanonicalHeaderKey(model.Trim(command.Header))
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return headerEdit{}, invalid("header", "is not a valid header name")
	case name == "Content-Length" || name == "Transfer-Encoding":
		return headerEdit{}, invalid("header", "can't be one that frames the body")
	case command.ValueType == model.Plain && !httpguts.ValidHeaderFieldValue(command.Value):
		return headerEdit{}, invalid("value", "can't contain control characters")
	}
	compiled, err := compileValue("value", command.Value, command.ValueType)
	return headerEdit{command.Op, name, model.Trim(command.Header), compiled}, err
}

// HeaderNames are those that the policy edits, as the admin spelt them.
func (p *headers) HeaderNames() (names []string) {
	for _, edit := range slices.Concat(p.request, p.response) {
		names = append(names, edit.spelling)
	}
	return names
}

func (c headersConfig) review(r review) {
	for i, command := range c.Request {
		r := r.row("request", i)
		command.review(r)
		named := func(names ...string) bool {
			return slices.ContainsFunc(names, func(name string) bool { return proxy.SameHeader(name, model.Trim(command.Header)) })
		}
		switch deletes := command.Op == "delete" || command.Op == "set" && command.Value == ""; {
		case named("Host"):
			r.doubt("header", "is set by the gateway: use the service's Host rewrite (hostname_rewrite)")
		case named("X-3scale-Proxy-Secret-Token"):
			r.doubt("header", "is set by the gateway: use the service's secret token (secret_token)")
		case named("X-Real-IP"), deletes && named("X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"):
			r.doubt("header", "is one that the gateway sends whatever a policy does: remove this row")
		case !deletes && named("Connection", "Keep-Alive", "Proxy-Connection", "Expect", "Trailer", "X-3scale-Debug"):
			r.doubt("header", "is never passed on to the upstream: remove this row")
		}
	}
	for i, command := range c.Response {
		command.review(r.row("response", i))
	}
}

func (c headerCommand) review(r review) {
	if strings.ContainsAny(c.Header, "*|^$,") {
		r.doubt("header", "is one whole name, not a pattern or a list: give each header a row of its own")
	}
	if c.Op != "delete" {
		r.value("value", c.Value, c.ValueType, requestVariables)
	}
}

func (p *headers) Early(call *Call) *Reply {
	if len(p.request) > 0 && call.sentHeader == nil {
		call.sentHeader = maps.Clone(call.Request.Header)
	}
	return editHeaders(call, call.Request.Header, p.request)
}

func (p *headers) Respond(call *Call, response Response) *Reply {
	return editHeaders(call, response.Header, p.response)
}

func editHeaders(call *Call, header http.Header, edits []headerEdit) *Reply {
	for _, edit := range edits {
		text, err := edit.value.of(call)
		if err != nil {
			return Fail(err)
		}
		if err := call.work.Spend(len(header) + (len(text)+len(edit.name))*headerCost); err != nil {
			return Fail(err)
		}
		if edit.op == "set" || edit.op == "delete" {
			// Other spellings too, or a caller could slip one past to an upstream that takes _ for -.
			maps.DeleteFunc(header, func(name string, _ []string) bool { return proxy.SameHeader(name, edit.name) })
		}
		if adds(edit.op, text, len(header[edit.name]) > 0) {
			header[edit.name] = append(slices.Clip(header[edit.name]), strings.Map(spaceForControl, text))
		}
	}
	return nil
}

// adds tells whether an operation on a header or query parameter leaves its value there.
func adds(op, text string, present bool) bool {
	return op == "push" || op == "set" && text != "" || op == "add" && present
}

// spaceForControl keeps what a template copies from the request on one line.
func spaceForControl(r rune) rune {
	if r < ' ' || r == 0x7f {
		return ' '
	}
	return r
}
