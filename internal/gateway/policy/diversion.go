package policy

import (
	"errors"
	"strings"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// Target is an API that a policy can send calls to. It is fixed in the configuration, so no caller can choose another.
type Target struct {
	URL string
	// Host is the Host header. If it is empty, that is the service's Host rewrite with UsesHostRewrite, or else the URL's host.
	Host            string
	UsesHostRewrite bool
}

// Diversion takes a call elsewhere than to its backend, once it has been authorized and counted.
type Diversion struct {
	// Target is nil if the gateway gives Answer, for the request target as it may be shown.
	Target *Target
	Answer func(call *Call, requestTarget string) *Reply
	// Mount is a part of the path that is cut off, as a backend's is. RawPath, unless empty, replaces all of the path.
	Mount, RawPath string
	// Position is the policy's in the chain.
	Position int
}

// divert lets the policy that stands first have the call, whichever pass it acts in.
func (c *Call) divert(to *Diversion) {
	if c.Diversion != nil && c.Diversion.Position < to.Position {
		return
	}
	if c.Diversion = to; to.Target != nil {
		c.PrivateURL = to.Target.URL
	}
}

// tooLate stands for a policy that diverts, behind apicast. As in APIcast, the call has been given to the backend by then.
type tooLate struct{ Passive }

func (tooLate) Describe(*Call, string) string { return "does nothing, since it stands behind APIcast" }

func describeDiversion(call *Call, position int) string {
	if to := call.Diversion; to != nil && to.Position == position && to.Target != nil {
		return "sends the request to " + model.ShortURL(to.Target.URL)
	}
	return "leaves the request's destination as it is"
}

// targetURL holds a rule's URL to what a backend's may be.
func targetURL(typed string) (string, error) {
	if template.HasMarkup(typed) || strings.Contains(typed, "$1") {
		return "", invalid("url", "can't be a template, or callers could choose the host: give each URL a rule of its own")
	}
	backend := model.BackendSettings{Name: "target", PrivateURL: typed}
	if fault, found := errors.AsType[*model.Invalid](backend.Validate()); found {
		return "", invalid("url", "%s", fault.Problems[0].Message)
	}
	return backend.PrivateURL, nil
}
