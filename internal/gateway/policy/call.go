package policy

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/authrep"
	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/budget"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/wire/proxy"
)

// MaxForm is the largest form body, in bytes, that is searched for credentials and parameters.
const MaxForm = 1 << 20

// Call is one request on its way through a chain.
type Call struct {
	// Request's headers and body go to the upstream as the policies leave them. Its URL is not used.
	Request *http.Request
	Site    *directory.Site
	// Integration is the deployed version's.
	Integration *model.Integration
	Now         func() time.Time
	// Seen is the request as rules see it. Its RawPath and Query are also what the upstream gets.
	Seen mapping.Request
	// BareQuery keeps a ? that nothing follows.
	BareQuery bool

	// Check is what the engine will be asked, and Verdict its answer once apicast has acted.
	Check   authrep.Request
	Verdict authrep.Verdict
	// Rules are the mapping rules that matched.
	Rules []*model.Rule

	// PrivateURL is the first of those that the call would go to. It is empty until apicast or a policy has found one.
	PrivateURL string

	// RoutedByMount says that the path is under a mount, in a service that has others than /.
	RoutedByMount bool
	// Diversion is nil unless a policy takes the call elsewhere.
	Diversion *Diversion

	// Mapped is what Seen was when apicast read it.
	Mapped mapping.Request
	// Token is nil until the caller's token has been verified, and in modes that have none.
	Token *oidc.Token

	// DefaultCredentials stand in if the request has none at all.
	DefaultCredentials *model.Credentials
	Timeouts           proxy.Timeouts
	// ResponseLimit, unless 0, is where a response of unknown length is cut off.
	ResponseLimit int64
	Retries       int
	// SentStatus is that of the response in Respond. A policy may change it to another final one.
	SentStatus int

	// BodyUnseen is set in an external check.
	BodyUnseen bool
	// PeerForwarded says that the peer is the caller whose address the proxy of an external check has given.
	PeerForwarded bool
	formRead      bool
	// work is shared by all of the chain's templates, regular expressions and patterns.
	work budget.Budget
	// sentHeader is nil until a policy edits the request's headers.
	sentHeader http.Header
	// id is empty until a template asks for it.
	id string
	// logged is set in the stand-in that a log line's templates run on.
	logged *loggedCall
}

func (c *Call) claims() oidc.Claims {
	if c.Token == nil {
		return nil
	}
	return c.Token.Claims
}

// SetPath changes the path, provided that the gateway would have accepted it from the caller.
func (c *Call) SetPath(raw string) *Reply {
	path, err := mapping.Normalise(raw)
	if err != nil {
		return Malformed(err.Error())
	}
	c.Seen.RawPath, c.Seen.Path = raw, path
	return nil
}

// ReadForm fills Seen.Form if the request has a form body, and keeps the body whole for the upstream.
// A form too large to search is refused: the unread part could hold a parameter that rules would count.
func (c *Call) ReadForm() *Reply {
	if c.formRead || !declaresForm(c.Request) || c.Request.ContentLength == 0 && !c.BodyUnseen {
		return nil
	}
	if c.BodyUnseen {
		return Malformed("the form would have to be read, and an external check does not see it")
	}
	c.formRead = true
	form, reply := c.bufferBody("form body", MaxForm)
	c.Seen.Form = string(form)
	return reply
}

// bufferBody reads a body of up to limit bytes, and leaves it to be read again.
func (c *Call) bufferBody(what string, limit int64) ([]byte, *Reply) {
	r := c.Request
	if r.ContentLength > limit {
		return nil, TooLarge(what, limit)
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, limit))
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, TooLarge(what, tooLarge.Limit)
	}
	if err != nil {
		return nil, Malformed("the body is incomplete")
	}
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	return body, nil
}

func declaresForm(r *http.Request) bool {
	writes := r.Method == http.MethodPost || r.Method == http.MethodPut || r.Method == http.MethodPatch
	return writes && slices.ContainsFunc(r.Header["Content-Type"], func(contentType string) bool {
		return strings.Contains(strings.ToLower(contentType), "application/x-www-form-urlencoded")
	})
}
