package gateway

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"
	"weak"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
)

// recheckInterval leaves time, within a second, for a change to come from another node.
const recheckInterval = 200 * time.Millisecond

// openCall lets an admitted call be cut off from outside. It is reused with its exchange, so a call
// allocates nothing for it, starts no timer, and shares no lock with another call.
type openCall struct {
	mu sync.Mutex
	// request is nil between calls.
	request *http.Request
	w       http.ResponseWriter
	grant   authrep.Grant
	// lasting is set by the first round that meets the call. One that ends before the next is never checked again.
	lasting    bool
	revocation *authrep.Revocation
}

func (c *openCall) begin(w http.ResponseWriter, r *http.Request, grant authrep.Grant) {
	c.mu.Lock()
	c.w, c.request, c.grant, c.lasting = w, r, grant, false
	c.mu.Unlock()
}

func (c *openCall) isCutOff() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.revocation != nil
}

// end tells why the call was cut off, or gives nil. Afterwards its connection is left alone.
func (c *openCall) end() (revocation *authrep.Revocation) {
	c.mu.Lock()
	revocation = c.revocation
	c.w, c.request, c.grant, c.revocation = nil, nil, authrep.Grant{}, nil
	c.mu.Unlock()
	return revocation
}

// openCalls knows every openCall. It holds them weakly, so they go when the pool drops their exchanges.
type openCalls struct {
	mu  sync.Mutex
	all []weak.Pointer[openCall]
}

func (o *openCalls) add() *openCall {
	call := new(openCall)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.all = append(o.all, weak.Make(call))
	return call
}

func (o *openCalls) list() (calls []*openCall) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.all = slices.DeleteFunc(o.all, func(pointer weak.Pointer[openCall]) bool {
		call := pointer.Value()
		if call != nil {
			calls = append(calls, call)
		}
		return call == nil
	})
	return calls
}

// Run cuts off the open calls whose key, application or account has been revoked, until ctx ends.
func (g *Gateway) Run(ctx context.Context) {
	tick := time.NewTicker(recheckInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		g.cutOff(func(call *openCall) (authrep.Revocation, bool) {
			if !call.lasting {
				call.lasting = true
				return authrep.Revocation{}, false
			}
			return g.engine.Recheck(call.grant)
		})
	}
}

// CutOffAll is for a node that will hear of no more revocations.
func (g *Gateway) CutOffAll(why string) {
	g.cutOff(func(call *openCall) (authrep.Revocation, bool) {
		return authrep.Revocation{Reason: model.CheckFailed, Detail: why, ApplicationID: call.grant.ApplicationID()}, true
	})
}

func (g *Gateway) cutOff(check func(*openCall) (authrep.Revocation, bool)) {
	for _, call := range g.open.list() {
		if call.mu.Lock(); call.request != nil && call.revocation == nil {
			if revocation, revoked := check(call); revoked {
				call.revocation = new(revocation)
				if page, fromPage := call.w.(*recording); fromPage {
					page.cancel()
				} else {
					g.abort(call.w, call.request)
				}
			}
		}
		call.mu.Unlock()
	}
}
