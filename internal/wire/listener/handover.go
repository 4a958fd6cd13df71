package listener

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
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
}

type clientKey struct{}

func (c *client) asHandedOver() handedOver {
	// net/http may refuse the request without a word to us.
	c.socket.mayBeSending.Store(true)
	return handedOver{c.conn, c}
}

func (h handedOver) Read(p []byte) (int, error) { return h.client.in.Read(p) }

// CloseWrite lets a tunnel pass on the end of one direction.
func (h handedOver) CloseWrite() error { return h.Conn.(interface{ CloseWrite() error }).CloseWrite() }

func withClient(ctx context.Context, conn net.Conn) context.Context {
	if handed, ok := conn.(handedOver); ok {
		return context.WithValue(context.WithValue(ctx, clientKey{}, handed.client), connectionKey{}, handed.client.socket)
	}
	return ctx
}

// serveHandedOver gives a request from net/http the same limits as one in the loop.
func (l *Listener) serveHandedOver(w http.ResponseWriter, original *http.Request) {
	c, _ := original.Context().Value(clientKey{}).(*client)
	if c != nil {
		c.socket.mayBeSending.Store(false)
	}
	if original.ProtoMajor == 2 {
		l.serveStream(w, original)
		return
	}
	// A copy, since net/http goes by the type of the original's body.
	r, writer := new(*original), &handedResponse{ResponseWriter: w, order: &c.parser.order}
	r.TLS = c.blank.TLS
	if r.ContentLength != 0 {
		body := &handedBody{ReadCloser: r.Body, socket: c.socket}
		r.Body = body
		// This covers a body that the handler leaves to net/http to discard.
		c.setReadDeadline(time.Now().Add(l.options.StallTimeout))
		defer func() {
			original.MultipartForm = r.MultipartForm // for net/http to remove its files
			if !body.ended.Load() {
				c.socket.mayBeSending.Store(true)
				c.socket.bodyCut.CompareAndSwap(false, writer.fullDuplex)
			}
		}()
	}
	l.handler.ServeHTTP(writer, r)
}

type handedBody struct {
	io.ReadCloser
	socket *connection
	ended  atomic.Bool
}

func (b *handedBody) Read(p []byte) (int, error) {
	if b.ended.Load() {
		return 0, io.EOF
	}
	n, err := b.socket.readBody(b.ReadCloser, p)
	b.ended.Store(errors.Is(err, io.EOF))
	return n, err
}

// handedResponse keeps the spelling of names. Their order it cannot: net/http sorts them.
type handedResponse struct {
	http.ResponseWriter
	// order is that of the request at which the connection was handed over. A client's later ones are mostly spelt alike.
	order      *fields.Order
	fullDuplex bool
}

func (w *handedResponse) RequestOrder() *fields.Order { return w.order }

func (w *handedResponse) WriteHeaderInOrder(status int, order *fields.Order) {
	header, spellings := w.Header(), map[string]string{}
	order.Each(header, func(name, key, _ string) { spellings[key] = cmp.Or(spellings[key], name) })
	for key, name := range spellings {
		switch key {
		case name, "Content-Length", "Content-Type", "Content-Encoding", "Date", "Trailer", "Connection": // net/http looks these up
		default:
			header[name] = header[key]
			delete(header, key)
		}
	}
	w.WriteHeader(status)
}

func (w *handedResponse) EnableFullDuplex() error {
	w.fullDuplex = true
	return http.NewResponseController(w.ResponseWriter).EnableFullDuplex()
}

func (w *handedResponse) Unwrap() http.ResponseWriter { return w.ResponseWriter }
