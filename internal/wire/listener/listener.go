// Package listener serves HTTP on one port, with TLS and with limits on what a client may hold up.
//
// Ordinary HTTP/1.1 is served by a loop of our own, for speed. Anything else is handed over to net/http.
package listener

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/lib/outage"
)

const (
	maxHeaderBytes      = 64 << 10
	headerTimeout       = 10 * time.Second
	idleTimeout         = 2 * time.Minute
	defaultStallTimeout = time.Minute
	// pollInterval is the pause after a failed accept, and between looks for idle connections at shutdown.
	pollInterval = 20 * time.Millisecond
)

// Options describe a listener.
type Options struct {
	Address string
	// Certificates, if there are any, make it speak TLS.
	Certificates *Certificates
	// GRPC admits HTTP/2 without TLS, and lets the caller on a gRPC stream be silent.
	GRPC bool
	// MalformedTargets lets the handler refuse a target with a space or a bad escape, and so record it. Its connection then ends.
	MalformedTargets bool
	// StallTimeout is how long a client may stall a request's body or a response. Zero means a minute.
	StallTimeout time.Duration
	Log          *slog.Logger
}

// Listener is an open port.
type Listener struct {
	options Options
	socket  *net.TCPListener
	// tls is nil for plain HTTP.
	tls       *tls.Config
	handler   http.Handler
	http      *http.Server
	handovers *handovers
	// clients are the connections in the loop.
	clients  *xsync.Map[*client, struct{}]
	stopping atomic.Bool
}

// Listen opens the port. Its error gives the bare cause, without the address.
func Listen(ctx context.Context, options Options) (*Listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", options.Address)
	if err != nil {
		if syscallErr, ok := errors.AsType[*os.SyscallError](err); ok {
			err = syscallErr.Err
		} else if opErr, ok := errors.AsType[*net.OpError](err); ok {
			err = opErr.Err
		}
		return nil, err
	}
	options.StallTimeout = cmp.Or(options.StallTimeout, defaultStallTimeout)
	protocols := &http.Protocols{}
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(options.Certificates != nil)
	protocols.SetUnencryptedHTTP2(options.Certificates == nil && options.GRPC)
	l := &Listener{
		options: options, socket: socket.(*net.TCPListener), clients: xsync.NewMap[*client, struct{}](),
		handovers: &handovers{address: socket.Addr(), conns: make(chan net.Conn), closed: make(chan struct{})},
	}
	l.http = &http.Server{
		Handler:           http.HandlerFunc(l.serveHandedOver),
		Protocols:         protocols,
		ReadHeaderTimeout: min(headerTimeout, options.StallTimeout),
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ConnContext:       withHandedOver,
		ConnState:         noteState,
		ErrorLog:          slog.NewLogLogger(options.Log.Handler(), slog.LevelWarn),
	}
	if options.Certificates != nil {
		l.tls = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: options.Certificates.choose, NextProtos: []string{"h2", "http/1.1"}}
	}
	return l, nil
}

// Serve answers requests until Stop, and then gives nil.
func (l *Listener) Serve(handler http.Handler) error {
	l.handler = handler
	go func() { _ = l.http.Serve(l.handovers) }() // it ends only when they are closed
	accepting := outage.New(l.options.Log, slog.LevelError, "connections cannot be accepted", "connections are being accepted again")
	for {
		socket, err := l.socket.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			if l.stopping.Load() {
				return nil
			}
			return err
		}
		// Other faults pass, such as a lack of file descriptors.
		if accepting.Note(context.Background(), err); err != nil {
			time.Sleep(pollInterval)
			continue
		}
		c := l.newClient(socket)
		l.clients.Store(c, struct{}{})
		go func() {
			defer l.clients.Delete(c)
			c.serve()
		}()
	}
}

// URL is the address at which someone on this machine reaches the listener.
func (l *Listener) URL() string {
	address := l.socket.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		return l.URLOf("localhost")
	}
	return l.URLOf(address.IP.String())
}

// URLOf is the listener's address under a host name.
func (l *Listener) URLOf(host string) string {
	scheme := "http://"
	if l.options.Certificates != nil {
		scheme = "https://"
	}
	return scheme + net.JoinHostPort(host, strconv.Itoa(l.socket.Addr().(*net.TCPAddr).Port))
}

// Stop lets calls in progress finish until ctx ends, then cuts them off.
func (l *Listener) Stop(ctx context.Context) {
	l.stopping.Store(true)
	_ = l.socket.Close()
	var handedOver sync.WaitGroup
	defer handedOver.Wait()
	handedOver.Go(func() {
		if l.http.Shutdown(ctx) != nil {
			_ = l.http.Close()
		}
	})
	for l.clients.Size() > 0 {
		time.Sleep(pollInterval)
		late := ctx.Err() != nil
		for c := range l.clients.All() {
			if c.idle.CompareAndSwap(true, false) || late {
				_ = c.socket.tcp.Close()
			}
		}
		if late {
			return
		}
	}
}
