package proxy

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/puzpuzpuz/xsync/v4"
)

// transportKey is all that decides whether two gRPC calls can share a transport.
type transportKey struct {
	origin
	Timeouts
}

// isGRPC leaves out gRPC-Web, which is made for HTTP/1.1.
func isGRPC(r *http.Request) bool {
	if r.ProtoMajor != 2 {
		return false
	}
	subtype, found := strings.CutPrefix(r.Header.Get("Content-Type"), "application/grpc")
	return found && (subtype == "" || subtype[0] == '+' || subtype[0] == ';')
}

// agedTransport is replaced after maxAge, since a connection that is never idle would keep to an old address.
type agedTransport struct {
	*http.Transport
	madeAt time.Time
}

func (p *Proxy) http2(call *Call) *http.Transport {
	current, _ := p.transports.Compute(transportKey{call.upstream.origin, call.Timeouts}, func(old agedTransport, found bool) (agedTransport, xsync.ComputeOp) {
		if found && time.Since(old.madeAt) < p.maxAge {
			return old, xsync.CancelOp
		}
		if found {
			go old.CloseIdleConnections() // its open streams go on
		}
		return agedTransport{newTransport(call.upstream, call.Timeouts), time.Now()}, xsync.UpdateOp
	})
	return current.Transport
}

func newTransport(upstream *Upstream, timeouts Timeouts) *http.Transport {
	var protocols http.Protocols
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		conn, err := dialHTTP2(ctx, upstream, timeouts.Connect)
		if err != nil {
			return nil, connectError{err}
		}
		return conn, nil
	}
	return &http.Transport{
		Protocols:             &protocols,
		HTTP2:                 &http.HTTP2Config{WriteByteTimeout: timeouts.Send, SendPingTimeout: 5 * time.Minute},
		DialContext:           dial,
		DialTLSContext:        dial,
		ResponseHeaderTimeout: timeouts.Read,
		IdleConnTimeout:       maxAge,
		DisableCompression:    true,
	}
}

func dialHTTP2(ctx context.Context, upstream *Upstream, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := upstream.connect(ctx, true)
	if err != nil || upstream.tls == nil {
		return conn, err
	}
	config := upstream.tls.Clone()
	config.NextProtos = []string{"h2"}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, fmt.Errorf("TLS with %s: %w", upstream.address, err)
	}
	return secure, nil
}

// roundTrip forwards a call through one of net/http's transports.
func (p *Proxy) roundTrip(w http.ResponseWriter, call *Call, transport http.RoundTripper) error {
	ctx, cancel := context.WithCancel(call.Request.Context())
	defer cancel()
	quiet := &silence{limit: call.Timeouts.Read}
	response, err := transport.RoundTrip(outgoing(call, quiet).WithContext(ctx)) //nolint:bodyclose // closed below, which giveUp hides from the linter
	if err != nil {
		return err
	}
	defer response.Body.Close()
	// net/http does not look at the context while it waits for the caller's body.
	quiet.giveUp = func() {
		cancel()
		response.Body.Close()
	}
	header := w.Header()
	maps.Copy(header, response.Header)
	dropHopByHop(header)
	// A gRPC error may be nothing but a head, which must end the stream and gain no length.
	headOnly := response.ContentLength == 0
	if _, sized := header["Content-Length"]; !sized && call.Request.ProtoMajor == 2 {
		header["Content-Length"] = nil
	}
	status, err := p.prepareResponse(call, response.StatusCode, header, response.ContentLength)
	if err != nil {
		return err
	}
	if w.WriteHeader(status); !carriesBody(status) {
		return nil
	}
	body := upstreamBody{response.Body, quiet}
	if err := p.stream(w, call, body, headOnly || call.upstream.echo); err != nil {
		return err
	}
	for name, values := range response.Trailer {
		header[http.TrailerPrefix+name] = values
	}
	return nil
}

func outgoing(call *Call, quiet *silence) *http.Request {
	in, upstream := call.Request, call.upstream
	out := &http.Request{
		Method: in.Method, Host: upstream.host, ContentLength: in.ContentLength,
		URL: &url.URL{Scheme: upstream.scheme, Host: upstream.address, RawQuery: call.Query, ForceQuery: call.BareQuery},
		// The nil entry keeps net/http from adding its own.
		Header: http.Header{"User-Agent": nil},
	}
	// Opaque is sent untouched, but one that starts with // would be taken for a host.
	if path := upstream.path(call.RawPath); strings.HasPrefix(path, "//") {
		out.URL.Path, _ = url.PathUnescape(path) // the gateway has refused malformed escapes
		out.URL.RawPath = path
	} else {
		out.URL.Opaque = path
	}
	eachRequestField(call, out.Header.Add)
	out.Header.Del("Content-Length")
	if isGRPC(in) {
		out.Header.Set("Te", "trailers")
	}
	if call.body != nil {
		out.Body = io.NopCloser(bytes.NewReader(call.body))
	} else if in.ContentLength != 0 {
		out.Body = &callerBody{body: in.Body, silence: quiet}
	}
	return out
}
