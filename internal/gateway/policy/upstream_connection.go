package policy

import (
	"time"

	"gatehouse/internal/wire/proxy"
)

const aYear = 365 * 24 * 60 * 60

type upstreamConnectionConfig struct {
	Connect *float64 `json:"connect_timeout" label:"Connect timeout" hint:"In seconds. Fractions are allowed." default:"60"`
	Send    *float64 `json:"send_timeout" label:"Send timeout" hint:"The longest pause while the request is written." default:"60"`
	Read    *float64 `json:"read_timeout" label:"Read timeout" hint:"The longest pause while the response is awaited or read." default:"60"`
}

type upstreamConnection struct {
	Passive
	timeouts proxy.Timeouts
}

func upstreamConnectionKind() Kind {
	return configured(Kind{
		Name: "upstream_connection", Label: "Upstream connection",
		Summary: "Sets how long the gateway waits for the upstream.",
	}, func(config upstreamConnectionConfig, _ Setting) (Policy, error) {
		duration := func(seconds *float64) time.Duration {
			if seconds == nil {
				return 0
			}
			return time.Duration(min(*seconds, aYear) * float64(time.Second))
		}
		return &upstreamConnection{timeouts: proxy.Timeouts{
			Connect: duration(config.Connect), Send: duration(config.Send), Read: duration(config.Read),
		}}, nil
	})
}

func (c upstreamConnectionConfig) review(r review) {
	check := func(field string, seconds *float64) {
		if seconds != nil && (*seconds < 0.001 || *seconds > aYear) {
			r.doubt(field, "must be from 0.001 to %d seconds: there is no waiting for ever, and without it the gateway waits 60", aYear)
		}
	}
	check("connect_timeout", c.Connect)
	check("send_timeout", c.Send)
	check("read_timeout", c.Read)
}

func (p *upstreamConnection) Early(call *Call) *Reply {
	call.Timeouts = p.timeouts
	return nil
}
