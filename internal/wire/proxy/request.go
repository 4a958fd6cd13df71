package proxy

import (
	"net/http"
	"strconv"
)

// appendRequestHead writes the request line and the headers. net/http has refused line breaks in
// the caller's, and policies cannot make any.
func appendRequestHead(b []byte, call *Call) []byte {
	r := call.Request
	b = append(append(append(b, r.Method...), ' '), call.Upstream.path(call.RawPath)...)
	if call.Query != "" || call.BareQuery {
		b = append(append(b, '?'), call.Query...)
	}
	b = appendField(append(b, " HTTP/1.1\r\n"...), "Host", call.Upstream.host)
	eachRequestField(call, func(name, value string) { b = appendField(b, name, value) })
	if wantsWebSocket(r) {
		b = append(b, "Connection: Upgrade\r\nUpgrade: websocket\r\n"...)
	}
	// The framing is always our own, so that the upstream cannot read the body's end differently.
	switch {
	case r.ContentLength < 0:
		b = append(b, "Transfer-Encoding: chunked\r\n"...)
	case r.ContentLength > 0 || r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch:
		b = append(strconv.AppendInt(append(b, "Content-Length: "...), r.ContentLength, 10), "\r\n"...)
	}
	return append(b, "\r\n"...)
}

func appendField(b []byte, name, value string) []byte {
	return append(append(append(append(b, name...), ": "...), value...), "\r\n"...)
}
