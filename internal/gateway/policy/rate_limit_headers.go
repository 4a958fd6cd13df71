package policy

import (
	"encoding/json"
	"net/http"
	"strconv"

	"gatehouse/internal/model"
)

type rateLimitHeaders struct{ Passive }

func rateLimitHeadersKind() Kind {
	return Kind{
		Name: "rate_limit_headers", Label: "Rate limit headers", BeforeAPIcast: true,
		Summary: "Tells admitted callers their tightest limit, in RateLimit-Limit, -Remaining and -Reset.",
		compile: func(_ json.RawMessage, setting Setting) (Policy, error) {
			if setting.AfterAPIcast {
				return Passive{}, nil
			}
			return rateLimitHeaders{}, nil
		},
	}
}

func (rateLimitHeaders) Respond(call *Call, response Response) *Reply {
	SetRateLimitHeaders(call, response.Header)
	return nil
}

// SetRateLimitHeaders tells an admitted caller of its tightest limit, if that ever resets.
func SetRateLimitHeaders(call *Call, header http.Header) {
	allowance, limited := call.Verdict.Allowance()
	if call.Verdict.Reason != "" || !limited || allowance.Period == model.Eternity {
		return
	}
	header["Ratelimit-Limit"] = []string{strconv.FormatInt(allowance.Max, 10)}
	header["Ratelimit-Remaining"] = []string{strconv.FormatInt(allowance.Calls, 10)}
	header["Ratelimit-Reset"] = []string{strconv.FormatInt(allowance.SecondsToReset(), 10)}
}
