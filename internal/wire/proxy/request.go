package proxy

import (
	"net/http"
	"strconv"

	"gatehouse/internal/wire/fields"
)

// appendRequestHead writes the request line and the headers. The listener has refused line breaks in
// the caller's, and policies cannot make any.
func appendRequestHead(b []byte, call *Call) []byte {
	r, upstream := call.Request, call.upstream
	if b = append(append(b, r.Method...), ' '); upstream.absolute {
		b = append(append(b, "http://"...), upstream.address...)
	}
	b = append(b, upstream.path(call.RawPath)...)
	if call.Query != "" || call.BareQuery {
		b = append(append(b, '?'), call.Query...)
	}
	b = fields.Append(append(b, " HTTP/1.1\r\n"...), "Host", upstream.host)
	if upstream.absolute {
		b = upstream.via.appendAuthorization(b)
	}
	declareLength(r)
	eachRequestField(call, func(name, value string) { b = fields.Append(b, name, value) })
	if wantsWebSocket(r) {
		b = append(b, "Connection: Upgrade\r\nUpgrade: websocket\r\n"...)
	}
	if r.ContentLength < 0 {
		b = append(b, "Transfer-Encoding: chunked\r\n"...)
	}
	return append(b, "\r\n"...)
}

// declareLength makes Content-Length our own number, so that the upstream cannot read the body's end differently.
// A request without a body has one if it came with one, or if HTTP/2 let a method that usually has a body do without.
func declareLength(r *http.Request) {
	const key = "Content-Length"
	sent := r.Header[key]
	switch {
	case r.ContentLength < 0:
		delete(r.Header, key)
	case r.ContentLength > 0 || sent != nil || r.ProtoMajor == 2 && (r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch):
		if length := strconv.FormatInt(r.ContentLength, 10); len(sent) != 1 || sent[0] != length {
			r.Header[key] = []string{length}
		}
	}
}
