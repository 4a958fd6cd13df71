package proxy

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
)

const maxEchoedBody = 64 << 10

// echoAPI is the upstream behind model.EchoAPI. It runs in process, so it needs no port.
type echoAPI struct{}

type echoed struct {
	Method  string            `json:"method"`
	Path    string            `json:"path"`
	Query   string            `json:"query"`
	Headers map[string]string `json:"headers"`
	Body    string            `json:"body,omitempty"`
}

func (echoAPI) RoundTrip(r *http.Request) (*http.Response, error) {
	answer := echoed{Method: r.Method, Headers: map[string]string{"Host": r.Host}}
	answer.Path, answer.Query, _ = strings.Cut(r.URL.RequestURI(), "?")
	for name, values := range r.Header {
		if len(values) == 0 {
			continue
		}
		answer.Headers[name] = strings.Join(values, ", ")
	}
	// The answer goes to the caller, who must not learn this.
	answer.Headers[http.CanonicalHeaderKey(secretTokenHeader)] = "(hidden)"
	if r.Body != nil {
		defer r.Body.Close()
		body, err := io.ReadAll(io.LimitReader(r.Body, maxEchoedBody))
		if err != nil {
			return nil, err
		}
		answer.Body = string(body)
	}
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(answer); err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode:    http.StatusOK,
		Header:        http.Header{"Content-Type": {"application/json"}, "X-Content-Type-Options": {"nosniff"}},
		ContentLength: int64(body.Len()),
		Body:          io.NopCloser(&body),
	}, nil
}
