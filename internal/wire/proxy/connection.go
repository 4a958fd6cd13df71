package proxy

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"gatehouse/internal/wire/fields"
	"gatehouse/internal/wire/tcp"
)

// connection is one HTTP/1.1 connection to an upstream.
type connection struct {
	socket socket
	// stream is the socket, or TLS over it.
	stream net.Conn
	reader *bufio.Reader
	// scratch holds the head being written or read.
	scratch []byte
	// order is that of the latest response's fields.
	order    fields.Order
	openedAt time.Time
	// checked is the number of the pool's latest check that found it quiet.
	checked uint64
	// handshake names that of TLS 1.2, which the upstream may ask to repeat.
	handshake []byte
}

// connectError is a fault that came before anything of the call was sent.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

func dial(ctx context.Context, upstream *Upstream, timeouts Timeouts) (*connection, error) {
	connecting, cancel := context.WithTimeout(ctx, timeouts.Connect)
	defer cancel()
	conn, err := upstream.connect(connecting, !upstream.absolute)
	if err != nil {
		return nil, connectError{err}
	}
	c := &connection{socket: socket{TCPConn: conn, descriptor: tcp.Descriptor(conn)}, openedAt: time.Now()}
	c.stream = &c.socket
	c.socket.begin(ctx, timeouts)
	if upstream.tls != nil {
		secure := tls.Client(&c.socket, upstream.tls)
		if err := secure.HandshakeContext(connecting); err != nil {
			c.socket.end()
			c.close()
			return nil, connectError{fmt.Errorf("TLS with %s: %w", upstream.address, err)}
		}
		c.stream, c.handshake = secure, bytes.Clone(secure.ConnectionState().TLSUnique)
	}
	c.reader = bufio.NewReaderSize(c.stream, 8<<10)
	return c, nil
}

// drained tells whether nothing has been read past the response, by us or by TLS. It would become the next caller's answer.
func (c *connection) drained() bool {
	c.socket.dry = true
	_, err := c.reader.Peek(1)
	c.socket.dry = false
	return errors.Is(err, os.ErrDeadlineExceeded)
}

// renegotiated tells whether the upstream has used up the one renegotiation that a connection is allowed.
func (c *connection) renegotiated() bool {
	return c.handshake != nil && !bytes.Equal(c.handshake, c.stream.(*tls.Conn).ConnectionState().TLSUnique)
}

// close may be called from any goroutine. It sends no TLS alert, which could block.
func (c *connection) close() { _ = c.socket.Close() }
