package listener

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/wire/fields"
)

// handovers is the net.Listener from which net/http takes the connections that the loop does not serve. They stay there.
type handovers struct {
	address net.Addr
	conns   chan net.Conn
	closed  chan struct{}
	closing sync.Once
}

func (h *handovers) Addr() net.Addr { return h.address }

func (h *handovers) Accept() (net.Conn, error) {
	select {
	case conn := <-h.conns:
		return conn, nil
	case <-h.closed:
		return nil, net.ErrClosed
	}
}

func (h *handovers) Close() error {
	h.closing.Do(func() { close(h.closed) })
	return nil
}

func (l *Listener) handOver(conn net.Conn) {
	_ = conn.SetReadDeadline(time.Time{}) // net/http has its own
	select {
	case l.handovers.conns <- conn:
	case <-l.handovers.closed:
		_ = conn.Close()
	}
}

// handedOver is a connection that begins with the bytes that the loop has read and not used.
type handedOver struct {
	net.Conn
	client *client
	// awaitsHead is set between requests. order is that of the latest head that was seen whole as it passed.
	awaitsHead atomic.Bool
	order      atomic.Pointer[fields.Order]
	// nextHead is set from when a response's head is decided until net/http has written it.
	nextHead atomic.Pointer[orderedHead]
}

type handedOverKey struct{}

func (c *client) asHandedOver() *handedOver {
	// net/http may refuse the request without a word to us.
	c.socket.mayBeSending.Store(true)
	h := &handedOver{Conn: c.conn, client: c}
	h.awaitsHead.Store(true)
	return h
}

func (h *handedOver) Read(p []byte) (int, error) {
	in := &h.client.in
	if h.awaitsHead.Swap(false) {
		if len(in.unread) == 0 {
			if err := in.fill(); err != nil {
				return 0, err
			}
		}
		h.noteOrder(in.unread)
	}
	return in.Read(p)
}

// noteOrder decides only how names are spelt, so it does no harm if a pipelined request makes it look at the wrong head.
func (h *handedOver) noteOrder(data []byte) {
	var head strings.Builder
	for line := range bytes.Lines(bytes.TrimLeft(data, "\r\n")) {
		// net/http also takes a bare LF, and the parser only CRLF.
		if line = bytes.TrimRight(line, "\r\n"); len(line) == 0 {
			parser := new(headParser)
			parser.parse(head.String()+"\r\n", new(http.Request))
			h.order.Store(&parser.order)
			return
		}
		head.Write(line)
		head.WriteString("\r\n")
	}
}

func noteState(conn net.Conn, state http.ConnState) {
	if h, ok := conn.(*handedOver); ok && state == http.StateIdle {
		h.awaitsHead.Store(true)
	}
}

// CloseWrite lets a tunnel pass on the end of one direction.
func (h *handedOver) CloseWrite() error { return h.Conn.(interface{ CloseWrite() error }).CloseWrite() }

func withHandedOver(ctx context.Context, conn net.Conn) context.Context {
	if handed, ok := conn.(*handedOver); ok {
		return context.WithValue(context.WithValue(ctx, handedOverKey{}, handed), connectionKey{}, handed.client.socket)
	}
	return ctx
}
