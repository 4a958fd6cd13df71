package gateway

import (
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const exposeHeaders = "Access-Control-Expose-Headers"

// ownHeaders are those that the gateway may add to a response, and that browsers hide from scripts unless told otherwise.
var ownHeaders = [...]string{
	"X-Request-Id", "Retry-After", "Www-Authenticate", "Ratelimit-Limit", "Ratelimit-Remaining", "Ratelimit-Reset", "Grpc-Status", "Grpc-Message",
	"X-3scale-Matched-Rules", "X-3scale-Credentials", "X-3scale-Usage", "X-3scale-Hostname", "X-3scale-Service-Id", "X-3scale-Service-Name",
	"X-3scale-Backend",
}

// exposeOwnHeaders adds to what the upstream and the policies expose, if the response is open to a page at all.
// It comes after the whole chain, so that the place of the CORS policy does not matter.
func exposeOwnHeaders(header http.Header) {
	if len(header["Access-Control-Allow-Origin"]) == 0 {
		return
	}
	listed := header[exposeHeaders]
	exposed := slices.Clip(listed)
	for _, name := range &ownHeaders {
		if len(header[name]) > 0 && !httpguts.HeaderValuesContainsToken(listed, name) {
			exposed = append(exposed, name)
		}
	}
	if len(exposed) > len(listed) {
		header[exposeHeaders] = []string{strings.TrimLeft(strings.Join(exposed, ", "), ", ")}
	}
}
