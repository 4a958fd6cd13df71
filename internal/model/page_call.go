package model

import (
	"net/http"
	"net/netip"
	"time"
)

// PageCall is a call that a page makes through the gateway for its visitor.
type PageCall struct {
	// Target is a path with its query.
	Method, Target string
	Headers        [][2]string
	Body           string
	From           netip.Addr
	// ApplicationID is whose call it must be.
	ApplicationID ID
	// Credentials, if set, are put where the service looks for them.
	Credentials *Credentials
}

// PageAnswer is what a PageCall got.
type PageAnswer struct {
	Status int
	Header http.Header
	Body   string
	// Cut is set if the body went on.
	Cut  bool
	Took time.Duration
	// These are set if the gateway refused the call, or the API failed.
	Reason    Reason
	RequestID string
}

// NeedsToken tells whether a page must be given a token to call as the application, since only an outside issuer has one.
func (a Application) NeedsToken(settings OIDC) bool {
	return a.Service.AuthMode == AuthOIDC && !settings.Builtin()
}
