package listener

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/wire/tcp"
)

// checksPerTimeout is how often a blocked write is checked within the stall timeout.
const checksPerTimeout = 4

// timeoutListener accepts connections that time out when their client stalls.
type timeoutListener struct {
	*net.TCPListener
	stallTimeout time.Duration
}

func (s timeoutListener) Accept() (net.Conn, error) {
	socket, err := s.AcceptTCP()
	if err != nil {
		return nil, err
	}
	direct := tcp.Direct(socket)
	c := &connection{Conn: socket, tcp: socket, reader: newDeadlineReader(socket, direct), writer: direct, stallTimeout: s.stallTimeout}
	_ = c.scheduleCheck() // on a dead connection, the first read fails too
	return c, nil
}

// connection gives up on a client that stalls. It embeds only net.Conn, because TCPConn.ReadFrom would go around Write.
type connection struct {
	net.Conn
	tcp          *net.TCPConn
	reader       *deadlineReader
	writer       io.Writer
	stallTimeout time.Duration

	// ownWriteDeadline is set while the connection's user has a deadline in place of ours.
	ownWriteDeadline atomic.Bool

	// inBody is set from the start of an HTTP/1 request that has a body until net/http next moves the read deadline,
	// which it does at the body's end. That covers a body that the handler leaves to net/http to discard.
	inBody atomic.Bool
	bodyMu sync.Mutex
	// bodyCut is final: what is left of a body must never be read as the next request.
	bodyCut bool
}

type connectionKey struct{}

func withConnection(ctx context.Context, conn net.Conn) context.Context {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	return context.WithValue(ctx, connectionKey{}, conn)
}

func connectionOf(r *http.Request) *connection {
	return r.Context().Value(connectionKey{}).(*connection)
}

func (c *connection) awaitBody() { c.inBody.Store(true) }

func (c *connection) Read(p []byte) (int, error) {
	if !c.inBody.Load() {
		return c.reader.Read(p)
	}
	if err := c.renewBodyDeadline(); err != nil {
		return 0, err
	}
	n, err := c.reader.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.bodyMu.Lock()
		defer c.bodyMu.Unlock()
		c.bodyCut = true
	}
	return n, err
}

func (c *connection) renewBodyDeadline() error {
	c.bodyMu.Lock()
	defer c.bodyMu.Unlock()
	if c.bodyCut {
		return &net.OpError{Op: "read", Net: "tcp", Err: os.ErrDeadlineExceeded}
	}
	if c.inBody.Load() {
		c.reader.setDeadline(time.Now().Add(c.stallTimeout))
	}
	return nil
}

func (c *connection) SetReadDeadline(deadline time.Time) error {
	if c.inBody.Load() {
		c.bodyMu.Lock()
		defer c.bodyMu.Unlock()
		// A deadline in the past is how a read in progress is called off.
		c.bodyCut = c.bodyCut || !deadline.IsZero() && time.Until(deadline) <= 0
		c.inBody.Store(c.bodyCut)
	}
	c.reader.setDeadline(deadline)
	return nil
}

// Write leaves the deadline alone until it expires, so a busy connection moves a timer only a few times a minute.
func (c *connection) Write(p []byte) (written int, err error) {
	for idleChecks := 0; ; idleChecks++ {
		n, err := c.writer.Write(p[written:])
		written += n
		if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) || c.ownWriteDeadline.Load() {
			return written, err
		}
		if n > 0 {
			idleChecks = 0
		}
		if idleChecks == checksPerTimeout {
			_ = c.tcp.SetLinger(0) // or the kernel would go on offering what is unsent
			return written, err
		}
		if err := c.scheduleCheck(); err != nil {
			return written, err
		}
	}
}

func (c *connection) scheduleCheck() error {
	return c.tcp.SetWriteDeadline(time.Now().Add(c.stallTimeout / checksPerTimeout))
}

func (c *connection) SetWriteDeadline(deadline time.Time) error {
	if !deadline.IsZero() {
		c.ownWriteDeadline.Store(true)
		return c.tcp.SetWriteDeadline(deadline)
	}
	if c.ownWriteDeadline.Swap(false) {
		return c.scheduleCheck()
	}
	return nil
}

func (c *connection) SetDeadline(deadline time.Time) error {
	return errors.Join(c.SetReadDeadline(deadline), c.SetWriteDeadline(deadline))
}

// CloseWrite lets a tunnel pass on the end of one direction.
func (c *connection) CloseWrite() error { return c.tcp.CloseWrite() }
