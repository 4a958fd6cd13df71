package proxy

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"gatehouse/internal/model"
)

// connectWithOthersLeft is the default connect timeout while another address has yet to be tried.
const connectWithOthersLeft = 5 * time.Second

// Backend is a private API whose addresses take calls in turn.
type Backend struct {
	addresses []*Upstream
	turn      atomic.Uint64
}

// NewBackend reads a backend's private base URLs.
func NewBackend(urls []string, settings Settings) (*Backend, error) {
	if len(urls) == 0 || len(urls) > model.MaxAddresses {
		return nil, fmt.Errorf("a backend needs from 1 to %d addresses", model.MaxAddresses)
	}
	b := &Backend{}
	for _, privateURL := range urls {
		upstream, err := newUpstream(privateURL, settings)
		if err != nil {
			return nil, err
		}
		b.addresses = append(b.addresses, upstream)
	}
	return b, nil
}

// Addresses are in the order of the URLs.
func (b *Backend) Addresses() []*Upstream { return b.addresses }

// addressSet has a bit for each of a backend's addresses.
type addressSet uint64

func (s addressSet) has(index int) bool { return s>>index&1 == 1 }

// choose gives the next address that has not been tried, and one that rests only if all do.
func (p *Proxy) choose(b *Backend, tried addressSet) (index int) {
	count := uint64(len(b.addresses))
	if count == 1 {
		return 0
	}
	turn, resting := b.turn.Add(1)-1, -1
	for skipped := range count {
		switch index = int((turn + skipped) % count); {
		case tried.has(index):
		case p.healthOf(b.addresses[index]).admits(p.now):
			b.turn.Add(skipped) // or it would take the turns of those before it too
			return index
		case resting < 0:
			resting = index
		}
	}
	return resting
}

// sendInTurn reads a short body once, and then tries addresses until one answers or the call may not go again.
func (p *Proxy) sendInTurn(w http.ResponseWriter, call *Call) error {
	r, grpc := call.Request, isGRPC(call.Request)
	if !grpc && r.ContentLength < 0 {
		// Many upstreams read only a body that has a length.
		ahead := readAhead(r.Body)
		defer ahead.stop(w, call)
		if r.Body = ahead; ahead.endsSoon() {
			r.ContentLength, r.Header["Content-Length"] = int64(len(ahead.data)), []string{}
		}
	}
	if !grpc && r.ContentLength > 0 && !call.streams() {
		call.body = make([]byte, r.ContentLength)
		if _, err := io.ReadFull(r.Body, call.body); err != nil {
			return fmt.Errorf("%w: %w", ErrCallerBody, err)
		}
	}
	asked, retries, all := call.Timeouts, call.Retries, addressSet(1)<<len(call.Backend.addresses)-1
	for tried := addressSet(0); ; clear(w.Header()) {
		call.Address = p.choose(call.Backend, tried)
		call.upstream, call.Timeouts, call.blameless = call.Backend.addresses[call.Address], asked.orDefaults(), false
		if tried |= 1 << call.Address; tried != all && asked.Connect == 0 {
			call.Timeouts.Connect = connectWithOthersLeft
		}
		err := p.send(w, call, grpc)
		if err == nil || call.answered || errors.Is(err, ErrCallerBody) || call.callerLeft() {
			return err
		}
		if !call.blameless && !isProxysFault(err) {
			p.healthOf(call.upstream).failed(p.now(), err)
		}
		_, nothingSent := errors.AsType[connectError](err)
		switch {
		case nothingSent && tried != all:
		case retries > 0 && (nothingSent || !grpc && call.resendable()):
			if retries--; tried == all {
				tried = 0
			}
		default:
			return err
		}
	}
}

func (p *Proxy) send(w http.ResponseWriter, call *Call, grpc bool) error {
	switch {
	case call.upstream.echo:
		return p.roundTrip(w, call, echoAPI{})
	case grpc:
		return p.roundTrip(w, call, p.http2(call))
	case call.upstream.tunnelled != nil && wantsWebSocket(call.Request):
		call.upstream = call.upstream.tunnelled
	}
	return p.exchange(w, call)
}

func (c *Call) callerLeft() bool { return !c.callerWaited && c.Request.Context().Err() != nil }

func (c *Call) streams() bool {
	length := c.Request.ContentLength
	return length < 0 || length > maxInlineBody
}

// resendable tells whether the call can go again though it may have been received.
func (c *Call) resendable() bool {
	switch c.Request.Method {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodPut, http.MethodDelete:
		return !c.streams()
	}
	return false
}
