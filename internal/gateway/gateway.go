// Package gateway serves API traffic: host, credentials, rules, policies, the engine, then the proxy.
package gateway

import (
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// HealthPath is where load balancers set up for APIcast check on the gateway.
const HealthPath = "/_threescale/healthz"

// Forwarder is the transport to upstreams.
type Forwarder interface {
	// Scrub removes the headers that the caller has no right to pass on. What policies add afterwards stays.
	Scrub(*http.Request)
	// Forward relays the upstream's response. After any error but proxy.ErrInterrupted, it has sent nothing.
	Forward(http.ResponseWriter, *proxy.Call) error
}

// Options are what a Gateway depends on.
type Options struct {
	Directory *directory.Directory
	Engine    *authrep.Engine
	Forwarder Forwarder
	Refusals  *refusals.Log
	// Abort cuts off a call from another goroutine, as if its caller had hung up.
	Abort func(http.ResponseWriter, *http.Request)
	// Watcher may be nil.
	Watcher Watcher
	Log     *slog.Logger
}

// Gateway is the handler of the gateway listener.
type Gateway struct {
	directory *directory.Directory
	engine    *authrep.Engine
	forwarder Forwarder
	refusals  *refusals.Log
	abort     func(http.ResponseWriter, *http.Request)
	watcher   Watcher
	log       *slog.Logger
	open      openCalls
	// exchanges are zeroed. One is a quarter of all that a call would allocate.
	exchanges sync.Pool
}

// New makes a gateway. The directory's programs must come from a Compiler. The caller must Run it.
func New(options Options) *Gateway {
	return &Gateway{
		directory: options.Directory, engine: options.Engine, forwarder: options.Forwarder,
		refusals: options.Refusals, abort: options.Abort, watcher: options.Watcher, log: options.Log,
	}
}

// exchange is all that one request needs.
type exchange struct {
	policy.Call
	gateway *Gateway
	program *program
	// w is nil in a trial.
	w    http.ResponseWriter
	open *openCall
	// debug says that the caller has shown the service token, and may see how the call was mapped.
	debug           bool
	credentialsRead bool
	// route is the one that the path was under when the rules were matched, or nil, and belowMount what its rules saw.
	route      *route
	belowMount mapping.Request
	// directed says that it is known where the call goes. destination is then nil if a policy answers it.
	directed     bool
	destination  *destination
	upstreamPath string
	forward      proxy.Call
	// How the call ended.
	status    int
	reason    model.Reason
	requestID string
	// These are for a logging policy.
	ownBodySent    int
	upstreamStatus int
	upstreamTook   time.Duration
	// callerID is the application under which a refusal was listed.
	callerID model.ID
	// cutOff says that the caller must see a broken response, not a short one.
	cutOff bool
	// onlyChecks says that another proxy will forward the call.
	onlyChecks bool
	// trial is set if the request is only being tried.
	trial *Trial

	// Most calls match one or two rules.
	ruleSpace  [2]*model.Rule
	usageSpace [2]authrep.Usage
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.RequestURI, HealthPath) {
		return
	}
	began := time.Now()
	x := g.newExchange(r, g.directory.Site(model.Hostname(r.Host)))
	if x.run(w, began); x.cutOff {
		panic(http.ErrAbortHandler)
	}
	*x = exchange{open: x.open}
	g.exchanges.Put(x)
}

func (x *exchange) run(w http.ResponseWriter, began time.Time) {
	x.w = w
	if reply, revocation := x.serve(); revocation != nil {
		x.noteCutOff(revocation)
	} else if reply != nil {
		x.answer(w, reply)
	}
	x.report(began)
}

func (x *exchange) report(began time.Time) {
	if watcher := x.gateway.watcher; watcher != nil {
		watcher.CallEnded(x.outcome(time.Since(began)))
	}
}

// serve gives the reply that is still to be sent, if any, or else why the call was cut off.
func (x *exchange) serve() (reply *policy.Reply, revocation *authrep.Revocation) {
	defer func() { revocation = x.open.end() }()
	switch reply = x.decide(); {
	case reply != nil:
		return reply, nil
	case x.destination == nil:
		return x.Diversion.Answer(&x.Call, x.Request.RequestURI), nil
	}
	return x.relay(x.w), nil
}

func (g *Gateway) newExchange(r *http.Request, site *directory.Site) *exchange {
	x, _ := g.exchanges.Get().(*exchange)
	if x == nil {
		x = &exchange{open: g.open.add()}
	}
	x.gateway, x.Request, x.Site = g, r, site
	x.Rules, x.Check.Usage = x.ruleSpace[:0], x.usageSpace[:0]
	x.Check.Count, x.Check.Brief = true, true
	return x
}
