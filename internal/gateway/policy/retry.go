package policy

import "fmt"

const maxRetries = 10

type retryConfig struct {
	Retries *int `json:"retries" label:"Retries" hint:"From 1 to 10. A POST or PATCH that may have been received never goes again."`
}

type retry struct {
	Passive
	retries int
}

func retryKind() Kind {
	return configured(Kind{
		Name: "retry", Label: "Retry",
		Summary: "Sends a call again if the upstream could not be reached or did not answer.",
	}, func(config retryConfig, _ Setting) (Policy, error) {
		switch {
		case config.Retries == nil:
			return Passive{}, nil
		case *config.Retries < 1 || *config.Retries > maxRetries:
			return nil, invalid("retries", "must be from 1 to %d", maxRetries)
		}
		return &retry{retries: *config.Retries}, nil
	})
}

func (c retryConfig) review(r review) {
	if c.Retries == nil && !r.disabled {
		r.doubt("retries", "must be from 1 to %d: without it, nothing is retried", maxRetries)
	}
}

func (p *retry) Early(call *Call) *Reply {
	call.Retries = p.retries
	return nil
}

func (p *retry) Describe(*Call, string) string {
	return fmt.Sprintf("allows %d more tries if there is no answer and the request is safe to send again", p.retries)
}
