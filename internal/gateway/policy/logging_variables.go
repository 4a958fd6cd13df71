package policy

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/wire/proxy"
)

// logNames are the variables that only a log line has. Most are nginx's.
const logNames = "req resp request request_method request_uri args query_string server_protocol remote_user status body_bytes_sent " +
	"request_time time_local time_iso8601 msec upstream_addr upstream_status upstream_response_time post_action_impact"

// logFamilies begin the names of a request's header, a response's, a parameter and a cookie.
var logFamilies = []string{"http_", "sent_http_", "arg_", "cookie_"}

var everyLogVariable = slices.Concat(everyVariable, strings.Fields(logNames))

// mostLoggedHeaders bounds the search for credentials in a head.
const mostLoggedHeaders = 100

func isLogVariable(name string) bool {
	return slices.Contains(everyLogVariable, name) || slices.ContainsFunc(logFamilies, func(family string) bool { return strings.HasPrefix(name, family) })
}

// Ending is how a call ended.
type Ending struct {
	Status   int
	Header   http.Header
	BodySent int64
	Took     time.Duration
	// UpstreamAddress is empty if the call was not forwarded, and UpstreamStatus 0 if it got no answer.
	UpstreamAddress string
	UpstreamStatus  int
	UpstreamTook    time.Duration
	Mask            refusals.Mask
}

// loggedCall gives a log line its variables. Credentials are hidden before a template sees them, since a filter could disguise one.
type loggedCall struct {
	call *Call
	Ending
	// sent are the request's headers before any policy's, which may be the upstream's credentials.
	sent  http.Header
	known map[string]any
	// quoted escapes quotes and backslashes, so that a caller's text cannot end the field that it stands in.
	quoted bool
}

func newLoggedCall(call *Call, end Ending) *loggedCall {
	l := &loggedCall{call: call, Ending: end, sent: call.sentHeader, known: map[string]any{}}
	if l.sent == nil {
		l.sent = call.Request.Header
	}
	return l
}

// variable is for a template, which finds headers under its own spellings.
func (l *loggedCall) variable(v value, name string) any {
	var found any
	switch name {
	case "headers":
		found = l.requestHeaders(v)
	case "req":
		found = template.Variables{"headers": l.requestHeaders(v)}
	case "resp":
		headers := v.headers(remembered(l, "response headers", func() http.Header { return l.hideHeaders(l.Header) }), "")
		maps.DeleteFunc(headers, func(name string, _ any) bool { return strings.EqualFold(name, "host") })
		found = template.Variables{"headers": headers}
	case "original_request":
		original := v.originalRequest(l.call)
		original["path"], original["uri"] = l.Mask.Path(l.call.Request.RequestURI), l.hidePath(original["uri"].(string))
		original["host"], original["headers"], original["query"] = l.Mask.Host(l.call.Request.Host), l.requestHeaders(v), l.query()
		found = original
	default:
		found = remembered(l, name, func() any { return l.ofRequest(v, name) })
	}
	if l.quoted {
		return quoted(found)
	}
	return found
}

func remembered[T any](l *loggedCall, name string, find func() T) T {
	found, known := l.known[name].(T)
	if !known {
		found = find()
		l.known[name] = found
	}
	return found
}

func (l *loggedCall) requestHeaders(v value) template.Variables {
	return v.headers(remembered(l, "request headers", func() http.Header { return l.hideHeaders(l.sent) }), l.Mask.Host(l.call.Request.Host))
}

func (l *loggedCall) rawQuery() string {
	_, query, _ := strings.Cut(l.call.Request.RequestURI, "?")
	return query
}

func (l *loggedCall) query() string { return hideKeyLike(l.hide(l.rawQuery())) }

func (l *loggedCall) target() string {
	return strings.TrimSuffix(l.Mask.Path(l.call.Request.RequestURI)+"?"+l.query(), "?")
}

func (l *loggedCall) ofRequest(v value, name string) any {
	r := l.call.Request
	switch name {
	case "request":
		return l.Mask.Method(r.Method) + " " + l.target() + " " + r.Proto
	case "request_method", "http_method":
		return l.Mask.Method(r.Method)
	case "request_uri":
		return l.target()
	case "uri", "path":
		return l.hidePath(l.call.Seen.Path)
	case "args", "query_string", "query":
		return l.query()
	case "host", "http_host":
		return l.Mask.Host(r.Host)
	case "server_protocol":
		return r.Proto
	case "remote_user":
		return nil // it is a key, or half of a pair
	case "credentials":
		sent := l.call.Check.Credentials
		return present(map[string]string{"user_key": hideAll(sent.UserKey), "app_id": l.hide(sent.AppID), "app_key": hideAll(sent.AppKey)})
	case "jwt":
		return mapTexts(v.variable(name, l.call), l.hide)
	case "scheme", "remote_addr", "remote_port", "server_addr", "server_port", "request_id", "service", "usage", "upstream":
		return v.variable(name, l.call)
	}
	return l.ofEnding(name)
}

func (l *loggedCall) ofEnding(name string) any {
	seconds := func(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
	switch now := l.call.Now().UTC(); {
	case name == "status":
		return strconv.Itoa(l.Status)
	case name == "body_bytes_sent":
		return strconv.FormatInt(l.BodySent, 10)
	case name == "request_time":
		return seconds(l.Took)
	case name == "post_action_impact":
		return "0" // nothing is reported after a call
	case name == "time_local":
		return now.Format("02/Jan/2006:15:04:05 -0700")
	case name == "time_iso8601":
		return now.Format("2006-01-02T15:04:05-07:00")
	case name == "msec":
		return seconds(now.Sub(time.Unix(0, 0)))
	case name == "upstream_addr" && l.UpstreamAddress != "":
		return l.UpstreamAddress
	case name == "upstream_response_time" && l.UpstreamAddress != "":
		return seconds(l.UpstreamTook)
	case name == "upstream_status" && l.UpstreamStatus != 0:
		return strconv.Itoa(l.UpstreamStatus)
	}
	return l.ofFamily(name)
}

func (l *loggedCall) ofFamily(name string) any {
	inHeaders := func(header http.Header, wanted string) any {
		for sent, values := range header {
			if proxy.SameHeader(sent, wanted) && len(values) > 0 {
				return l.hideNamed(sent, strings.Join(values, ", "))
			}
		}
		return nil
	}
	if wanted, found := strings.CutPrefix(name, "http_"); found {
		return inHeaders(l.sent, wanted)
	}
	if wanted, found := strings.CutPrefix(name, "sent_http_"); found {
		return inHeaders(l.Header, wanted)
	}
	if wanted, found := strings.CutPrefix(name, "arg_"); found {
		for parameter := range mapping.Parameters(l.rawQuery()) {
			if strings.EqualFold(parameter.Name, wanted) {
				return hideKeyLike(l.hideNamed(wanted, parameter.RawValue))
			}
		}
	}
	if strings.HasPrefix(name, "cookie_") {
		return hiddenText
	}
	return nil
}

var quoteEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quoted(variable any) any { return mapTexts(variable, quoteEscapes.Replace) }

// mapTexts copies a variable, with each text in it changed. The names of its members are texts too.
func mapTexts(variable any, change func(string) string) any {
	switch v := variable.(type) {
	case string:
		return change(v)
	case []any:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = mapTexts(item, change)
		}
		return items
	case template.Variables:
		members := make(template.Variables, len(v))
		for name, member := range v {
			members[change(name)] = mapTexts(member, change)
		}
		return members
	}
	return variable
}
