// Package listener serves HTTP on one port, with TLS and with limits on what a client may hold up.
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
	"time"
)

const (
	maxHeaderBytes      = 64 << 10
	headerTimeout       = 10 * time.Second
	idleTimeout         = 2 * time.Minute
	defaultStallTimeout = time.Minute
)

// Options describe a listener.
type Options struct {
	Address string
	// Certificates, if there are any, make it speak TLS.
	Certificates *Certificates
	// GRPC admits HTTP/2 without TLS, and lets the caller on a gRPC stream be silent.
	GRPC bool
	// StallTimeout is how long a client may stall a request's body or a response. Zero means a minute.
	StallTimeout time.Duration
	Log          *slog.Logger
}

// Listener is an open port.
type Listener struct {
	options Options
	socket  *net.TCPListener
	http    *http.Server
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
	return &Listener{options, socket.(*net.TCPListener), &http.Server{
		Protocols:         protocols,
		ReadHeaderTimeout: min(headerTimeout, options.StallTimeout),
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ConnContext:       withConnection,
		ErrorLog:          slog.NewLogLogger(options.Log.Handler(), slog.LevelWarn),
	}}, nil
}

// Serve answers requests until Stop, and then gives nil.
func (l *Listener) Serve(handler http.Handler) error {
	l.http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ProtoMajor == 2 {
			l.serveStream(handler, w, r)
			return
		}
		if r.ContentLength != 0 {
			connectionOf(r).awaitBody()
		}
		handler.ServeHTTP(w, r)
	})
	var err error
	if socket := (timeoutListener{l.socket, l.options.StallTimeout}); l.options.Certificates == nil {
		err = l.http.Serve(socket)
	} else {
		l.http.TLSConfig = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: l.options.Certificates.choose}
		err = l.http.ServeTLS(socket, "", "")
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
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
	if l.http.Shutdown(ctx) != nil {
		_ = l.http.Close()
	}
	_ = l.socket.Close() // in case it was never served
}
