// Package proxy carries calls that have been let through to the upstream, and its answers back.
// It decides nothing.
//
// HTTP/1.1 is spoken here, on the caller's goroutine, over a pool of connections. http.Transport would hand
// each call to two more goroutines, respell some targets, and resend a POST that has an Idempotency-Key.
// gRPC, which needs HTTP/2, does go through it.
package proxy

import (
	"cmp"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/wire/fields"
	"gatehouse/internal/wire/peer"
)

// The faults of Forward that call for another answer than "the upstream failed".
var (
	// ErrCallerBody means that the caller's own body could not be read.
	ErrCallerBody = errors.New("the request body is incomplete")
	// ErrCallerGone means that the caller hung up, so there is nobody to answer and nobody to blame.
	ErrCallerGone = errors.New("the caller hung up")
	// ErrInterrupted means that the response had begun, so the connection to the caller must be cut.
	ErrInterrupted = errors.New("the response broke off")
)

// Timeouts bound the pauses of an upstream. Zero means a minute.
type Timeouts struct {
	Connect, Send, Read time.Duration
}

func (t Timeouts) orDefaults() Timeouts {
	return Timeouts{cmp.Or(t.Connect, time.Minute), cmp.Or(t.Send, time.Minute), cmp.Or(t.Read, time.Minute)}
}

// Observer sees the head of the upstream's response, and may change the header. It gives the status to send, which
// must be a final one unless it is the same. An error withholds the response.
type Observer interface {
	UpstreamResponded(status int, header http.Header, length int64) (int, error)
}

// Call is a request to forward. It must have been through Scrub.
type Call struct {
	Request *http.Request
	Backend *Backend
	// RawPath and Query are sent byte for byte. An empty RawPath asks for the base path itself.
	RawPath, Query string
	BareQuery      bool
	Timeouts       Timeouts
	// Spellings are those of the names that policies add, in either direction.
	Spellings []fields.Spelling
	// ResponseLimit, unless 0, is where the response body is cut off.
	ResponseLimit int64
	Observer      Observer
	// Retries is how often a call that got no answer goes again, if that is safe. Going to an untried address
	// after a failure to connect takes none.
	Retries int

	// Forward sets these: the index of the latest address that it tried, and how many bytes of body it has relayed.
	Address  int
	BodySent int64

	upstream *Upstream
	// body is the request's if it is short enough to be sent with the head.
	body []byte
	// order is nil unless the listener knows it.
	order        *fields.Order
	callerWaited bool
	// answered says that a response's head has come, and blameless that a fault tells nothing of the address.
	answered, blameless bool
}

// Proxy is safe for concurrent use.
type Proxy struct {
	proxies    peer.Proxies
	maxAge     time.Duration
	now        func() time.Time
	healths    *xsync.Map[string, *health]
	pools      *xsync.Map[origin, *pool]
	transports *xsync.Map[transportKey, agedTransport]
	// tunnels are the callers' ends of open WebSockets, which net/http no longer tracks.
	tunnels *xsync.Map[net.Conn, struct{}]
	buffers sync.Pool
}

const bufferSize = 32 << 10

// New makes a proxy that believes the forwarding headers of these peers. The clock times the rests of failed addresses.
func New(proxies peer.Proxies, now func() time.Time) *Proxy {
	return &Proxy{
		proxies:    proxies,
		maxAge:     maxAge,
		now:        now,
		healths:    xsync.NewMap[string, *health](),
		pools:      xsync.NewMap[origin, *pool](),
		transports: xsync.NewMap[transportKey, agedTransport](),
		tunnels:    xsync.NewMap[net.Conn, struct{}](),
		buffers:    sync.Pool{New: func() any { return new([bufferSize]byte) }},
	}
}

// Forward sends the call and relays the response. After any error but ErrInterrupted and ErrCallerGone, nothing has been sent.
func (p *Proxy) Forward(w http.ResponseWriter, call *Call) (err error) {
	if ordered, ok := w.(fields.Writer); ok {
		call.order = ordered.RequestOrder()
		call.order.Spell(call.Spellings)
	}
	if err = p.sendInTurn(w, call); err != nil && call.callerLeft() {
		return ErrCallerGone
	}
	if err != nil && !errors.Is(err, ErrInterrupted) && !errors.Is(err, ErrCallerGone) {
		clear(w.Header())
		// Part of the request's body may be unread, and must not be taken for the next request.
		if r := call.Request; r.ContentLength != 0 && r.ProtoMajor == 1 {
			w.Header().Set("Connection", "close")
		}
	}
	return err
}

// IsTimeout tells whether Forward failed because the upstream was too slow.
func IsTimeout(err error) bool {
	timeout, ok := errors.AsType[net.Error](err)
	return ok && timeout.Timeout()
}

// Close drops the idle connections and ends the open WebSockets.
func (p *Proxy) Close() {
	for _, pool := range p.pools.All() {
		pool.closeIdle(0)
	}
	for _, transport := range p.transports.All() {
		transport.CloseIdleConnections()
	}
	for tunnel := range p.tunnels.All() {
		tunnel.Close()
	}
}
