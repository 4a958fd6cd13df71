package gateway

import (
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"

	"gatehouse/internal/model"
)

const debugHeader = "X-3scale-Debug"

// explain tells a caller who holds the service token how the call was mapped.
func (x *exchange) explain(header http.Header) {
	patterns := make([]string, len(x.Rules))
	totals := map[string]int64{}
	for i, rule := range x.Rules {
		patterns[i] = rule.Pattern
		totals[rule.Metric] += rule.Delta
	}
	usage := url.Values{}
	for metric, total := range totals {
		usage.Set("usage["+metric+"]", strconv.FormatInt(total, 10))
	}
	service := x.Site.Service
	credentials := url.Values{"app_id": {x.Check.AppID}}
	if service.AuthMode == model.AuthUserKey {
		credentials = url.Values{"user_key": {x.Check.UserKey}}
	} else if x.Check.AppKeySent {
		credentials.Set("app_key", x.Check.AppKey)
	}
	hostname, _ := os.Hostname() // empty is answer enough

	header.Set("X-3scale-Matched-Rules", strings.Join(patterns, ", "))
	header.Set("X-3scale-Credentials", credentials.Encode())
	header.Set("X-3scale-Usage", usage.Encode())
	header.Set("X-3scale-Hostname", hostname)
	header.Set("X-3scale-Service-Id", service.ID.String())
	header.Set("X-3scale-Service-Name", service.SystemName)
	if x.directed && x.Diversion == nil && !x.program.plain && x.route.name != "" {
		header.Set("X-3scale-Backend", x.route.name)
	}
}
