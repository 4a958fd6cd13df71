package listener

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// checksPerTimeout is how often a blocked write is checked within the stall timeout.
	checksPerTimeout = 4
	// A client that is still sending when its connection is closed gets so long to finish, and to pause.
	lingerTime  = 30 * time.Second
	lingerPause = 5 * time.Second
)

// connection is a client's socket, below any TLS, and gives up on a client that stalls. It embeds only net.Conn,
// because TCPConn.ReadFrom would go around Write.
type connection struct {
	net.Conn
	tcp          *net.TCPConn
	stallTimeout time.Duration
	// ownWriteDeadline is set while the connection's user has a deadline in place of ours.
	ownWriteDeadline atomic.Bool
	// readingBody is set during a read of a request's body. bodyMu keeps the read deadline in step with it.
	readingBody atomic.Bool
	bodyMu      sync.Mutex
	// bodyCut is final: what is left of a body must never be read as the next request.
	bodyCut atomic.Bool
	// mayBeSending makes Close linger.
	mayBeSending atomic.Bool
	closing      sync.Once
}

func newConnection(socket *net.TCPConn, stallTimeout time.Duration) *connection {
	c := &connection{Conn: socket, tcp: socket, stallTimeout: stallTimeout}
	_ = c.scheduleCheck() // on a dead connection, the first read fails too
	return c
}

type connectionKey struct{}

func (c *connection) Read(p []byte) (int, error) {
	if c.bodyCut.Load() {
		return 0, io.EOF
	}
	return c.tcp.Read(p)
}

// readBody makes one read of a request's body, for which the client has the stall timeout.
func (c *connection) readBody(body io.Reader, p []byte) (int, error) {
	c.setReadingBody(true, time.Now().Add(c.stallTimeout))
	n, err := body.Read(p)
	if err == io.EOF {
		c.setReadingBody(false, time.Time{})
		return n, err
	}
	c.readingBody.Store(false)
	if err != nil {
		c.bodyCut.Store(true)
	}
	return n, err
}

func (c *connection) setReadingBody(reading bool, deadline time.Time) {
	c.bodyMu.Lock()
	defer c.bodyMu.Unlock()
	c.readingBody.Store(reading)
	_ = c.SetReadDeadline(deadline) // fails only on a closed socket, as a read then does
}

// excuseSilence lets a client pause in its body for as long as the response flows.
func (c *connection) excuseSilence() {
	c.bodyMu.Lock()
	defer c.bodyMu.Unlock()
	if c.readingBody.Load() {
		_ = c.SetReadDeadline(time.Now().Add(c.stallTimeout)) // as above
	}
}

// Write leaves the deadline alone until it expires, so a busy connection moves a timer only a few times a minute.
func (c *connection) Write(p []byte) (written int, err error) {
	if c.readingBody.Load() {
		c.excuseSilence()
	}
	for idleChecks := 0; ; idleChecks++ {
		n, err := c.tcp.Write(p[written:])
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

// Close first reads what a client is still sending. Closed on unread bytes, a socket is reset, and the client loses its answer.
func (c *connection) Close() (err error) {
	c.closing.Do(func() {
		if c.mayBeSending.Load() && c.tcp.CloseWrite() == nil {
			go c.linger()
		} else {
			err = c.tcp.Close()
		}
	})
	return err
}

func (c *connection) linger() {
	defer func() { _ = c.tcp.Close() }()
	buffer := make([]byte, 16<<10)
	for began := time.Now(); time.Since(began) < lingerTime; {
		_ = c.tcp.SetReadDeadline(time.Now().Add(lingerPause)) // fails only on a closed socket, as the read then does
		if _, err := c.tcp.Read(buffer); err != nil {
			return
		}
	}
}
