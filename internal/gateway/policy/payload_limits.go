package policy

import (
	"net/http"
	"strings"
)

// maxMeasured is the largest request limit for which a chunked body is read whole before the call is let through.
// Under a larger limit, or on HTTP/2 where a body may be a conversation, it streams and is cut off at the limit.
const maxMeasured = 4 << 20

type payloadLimits struct {
	Passive
	config payloadLimitsConfig
}

type payloadLimitsConfig struct {
	Request  int64 `json:"request" label:"Largest request body" hint:"In bytes. 0 is no limit." default:"0"`
	Response int64 `json:"response" label:"Largest response body" hint:"In bytes. 0 is no limit." default:"0"`
}

func payloadLimitsKind() Kind {
	return configured(Kind{
		Name: "payload_limits", Label: "Payload limits", BeforeAPIcast: true,
		Summary: "Refuses request and response bodies above a size.",
	}, func(config payloadLimitsConfig, _ Setting) (Policy, error) {
		return &payloadLimits{config: config}, nil
	})
}

func (payloadLimitsConfig) review(review) {}

func (p *payloadLimits) Access(call *Call) *Reply {
	if limit := p.config.Response; limit > 0 && (call.ResponseLimit == 0 || limit < call.ResponseLimit) {
		call.ResponseLimit = limit
	}
	r, limit := call.Request, p.config.Request
	switch {
	case limit == 0:
	case r.ContentLength > limit:
		return TooLarge("request body", limit)
	case r.ContentLength < 0 && limit <= maxMeasured && r.ProtoMajor == 1:
		_, reply := call.bufferBody("request body", limit)
		return reply
	case r.ContentLength < 0:
		r.Body = http.MaxBytesReader(nil, r.Body, limit)
	}
	return nil
}

func (p *payloadLimits) Respond(_ *Call, response Response) *Reply {
	if p.config.Response == 0 || response.Length <= p.config.Response {
		return nil
	}
	reply := TooLarge("response body", p.config.Response)
	reply.Body = strings.TrimSuffix(reply.Body, "\n") // as APIcast sends it
	return reply
}
