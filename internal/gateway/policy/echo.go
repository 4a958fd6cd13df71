package policy

import (
	"cmp"
	"encoding/json"
	"net/http"

	"gatehouse/internal/model"
)

type echoConfig struct {
	Status *int   `json:"status" label:"Status" default:"200"`
	Exit   string `json:"exit" label:"Exit" options:"request phase" hint:"With request, every call gets the status and no body, and its credentials are not checked. phase changes nothing."`
}

type echo struct {
	Passive
	status    int
	atOnce    bool
	diversion Diversion
}

func echoKind() Kind {
	return configured(Kind{
		Name: "echo", Label: "Echo", BeforeAPIcast: true,
		Summary: "Answers admitted calls with their request line instead of calling the upstream.",
	}, func(config echoConfig, setting Setting) (Policy, error) {
		p := &echo{status: *cmp.Or(config.Status, new(http.StatusOK)), atOnce: config.Exit == "request"}
		if p.status < 200 || p.status > 599 {
			return nil, invalid("status", "must be from 200 to 599")
		}
		if setting.AfterAPIcast && !p.atOnce {
			return tooLate{}, nil
		}
		p.diversion = Diversion{Answer: p.answer, Position: setting.Position}
		return p, nil
	})
}

func (echoConfig) review(review) {}

func (p *echo) Early(call *Call) *Reply {
	if p.atOnce {
		return &Reply{ErrorReply: model.ErrorReply{Status: p.status}}
	}
	call.divert(&p.diversion)
	return nil
}

// answer holds only what the caller sent, and so nothing that the gateway or a policy adds for the upstream.
func (p *echo) answer(call *Call, requestTarget string) *Reply {
	r := call.Request
	line, contentType := r.Method+" "+requestTarget+" "+r.Proto, "text/plain"
	if r.Header.Get("Accept") == "application/json" {
		encoded, _ := json.Marshal(map[string]string{"request": line}) // a text always encodes
		line, contentType = string(encoded), "application/json"
	}
	return &Reply{ErrorReply: model.ErrorReply{Status: p.status, ContentType: contentType, Body: line + "\n"}}
}

func (p *echo) Respond(call *Call, response Response) *Reply {
	if call.Diversion == &p.diversion {
		response.Header.Set("X-Content-Type-Options", "nosniff")
	}
	return nil
}

func (p *echo) Describe(call *Call, _ string) string {
	if call.Diversion != &p.diversion {
		return "is passed over, since a policy before it takes the request"
	}
	return "answers the request, if it is admitted"
}
