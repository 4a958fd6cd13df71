package listener

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// idleSlack is how much of the idle timeout a busy client may lose, so that its deadline need not move with each request.
const idleSlack = time.Second

// client is a connection that the loop serves: one request after another, on one goroutine, with one read and one write for most.
type client struct {
	listener *Listener
	socket   *connection
	// conn is the socket, or TLS over it.
	conn net.Conn
	in   input
	// idle is true while there is no request to lose. Whoever swaps it to false decides whether the connection goes on.
	idle atomic.Bool
	// idleSince is when the idle deadline was set. It is void if deadlineMoved.
	idleSince     time.Time
	deadlineMoved atomic.Bool
	hangUp        hangUpWatch

	parser headParser
	// blank has what all of the connection's requests share. A handler must keep nothing of request, body or response.
	blank, request http.Request
	body           requestBody
	response       response
}

func (l *Listener) newClient(socket *net.TCPConn) *client {
	c := &client{listener: l, socket: newConnection(socket, l.options.StallTimeout)}
	c.conn, c.parser.malformedTargets = c.socket, l.options.MalformedTargets
	c.body.client, c.response.client, c.hangUp.client = c, c, c
	ctx := context.WithValue(context.WithValue(context.Background(), connectionKey{}, c.socket), http.LocalAddrContextKey, socket.LocalAddr())
	c.hangUp.Context, c.hangUp.cancel = context.WithCancel(ctx)
	blank := http.Request{Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Body: http.NoBody, RemoteAddr: socket.RemoteAddr().String()}
	c.blank = *blank.WithContext(&c.hangUp)
	c.idle.Store(true)
	return c
}

func (c *client) serve() {
	defer c.hangUp.cancel()
	c.setReadDeadline(time.Now().Add(c.listener.http.ReadHeaderTimeout))
	if !c.secure() {
		c.listener.handOver(c.conn)
		return
	}
	c.in.source = c.conn
	err := c.readRequest()
	for err == nil && c.respond() {
		c.becomeIdle()
		err = c.readRequest()
	}
	if errors.Is(err, errForeign) {
		c.listener.handOver(c.asHandedOver())
		return
	}
	c.socket.mayBeSending.Store(c.body.left.Load() > 0 || len(c.in.unread) > 0)
	_ = c.conn.Close()
}

// secure is false if the connection is net/http's: for HTTP/2, or to report the handshake's failure.
func (c *client) secure() bool {
	if c.listener.tls == nil {
		return true
	}
	secured := tls.Server(c.socket, c.listener.tls)
	err := secured.Handshake()
	c.conn, c.blank.TLS = secured, new(secured.ConnectionState())
	return err == nil && c.blank.TLS.NegotiatedProtocol != "h2"
}

func (c *client) setReadDeadline(deadline time.Time) {
	c.deadlineMoved.Store(true)
	_ = c.socket.SetReadDeadline(deadline) // fails only on a closed socket, as a read then does
}

// becomeIdle does not yield to save the read that finds nothing. Connections that never park starve those that have, for up to 10 ms.
func (c *client) becomeIdle() {
	if c.deadlineMoved.Load() || time.Since(c.idleSince) > idleSlack {
		c.idleSince = time.Now()
		c.setReadDeadline(c.idleSince.Add(idleTimeout))
		c.deadlineMoved.Store(false)
	}
	c.idle.Store(true)
}

// readRequest leaves a foreign request's bytes unread.
func (c *client) readRequest() error {
	// Old clients end a POST's body with a line end that they do not count.
	spare := 0
	if c.request.Method == http.MethodPost {
		spare = len("\r\n\r\n")
	}
	for len(c.in.unread) == 0 || spare > 0 && (c.in.unread[0] == '\r' || c.in.unread[0] == '\n') {
		if len(c.in.unread) > 0 {
			c.in.unread, spare = c.in.unread[1:], spare-1
		} else if err := c.in.fill(); err != nil {
			return err
		}
	}
	if !c.idle.CompareAndSwap(true, false) {
		return net.ErrClosed
	}
	var scanner headScanner
	length, err := scanner.scan(c.in.unread)
	if length == 0 && err == nil {
		c.setReadDeadline(time.Now().Add(c.listener.http.ReadHeaderTimeout))
	}
	for length == 0 && err == nil {
		if err = c.in.fill(); err == nil {
			length, err = scanner.scan(c.in.unread)
		}
	}
	if err != nil {
		return err
	}
	if c.request = c.blank; !c.parser.parse(string(c.in.unread[:length]), &c.request) {
		return errForeign
	}
	c.in.unread = c.in.unread[length:]
	if c.body.left.Store(c.request.ContentLength); c.request.ContentLength > 0 {
		c.request.Body = &c.body
	}
	return nil
}

// respond runs the handler, and tells whether the connection can take another request.
func (c *client) respond() bool {
	c.response.begin(&c.request)
	c.hangUp.begin()
	returned := c.handle()
	c.hangUp.end()
	if form := c.request.MultipartForm; form != nil {
		_ = form.RemoveAll() // temporary files
	}
	return returned && c.response.finish() && c.body.discard() && c.hangUp.Err() == nil
}

func (c *client) handle() (returned bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // a panic's value, which is never wrapped
			c.listener.options.Log.Error("a handler panicked", "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	c.listener.handler.ServeHTTP(&c.response, &c.request)
	return true
}
