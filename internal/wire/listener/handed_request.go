package listener

import (
	"errors"
	"io"
	"maps"
	"net/http"
	"sync/atomic"
	"time"

	"gatehouse/internal/wire/fields"
)

// discardWait is how long an answer waits for the end of a body that the handler left, for the sake of keeping the connection.
const discardWait = 100 * time.Millisecond

// serveHandedOver gives a request from net/http the same limits as one in the loop.
func (l *Listener) serveHandedOver(w http.ResponseWriter, original *http.Request) {
	conn, _ := original.Context().Value(handedOverKey{}).(*handedOver)
	if conn != nil {
		conn.client.socket.mayBeSending.Store(false)
	}
	if original.ProtoMajor == 2 {
		l.serveStream(w, original)
		return
	}
	// A copy, since net/http goes by the type of the original's body.
	c, r := conn.client, new(*original)
	r.TLS = c.blank.TLS
	writer := &handedResponse{ResponseWriter: w, conn: conn, order: conn.order.Load(), owesContinue: r.Header["Expect"] != nil && r.ContentLength != 0}
	if writer.order.Has("Pragma") && !writer.order.Has("Cache-Control") && r.Header.Get("Pragma") == "no-cache" && r.Header.Get("Cache-Control") == "no-cache" {
		delete(r.Header, "Cache-Control") // net/http made it up
	}
	if r.ContentLength != 0 {
		body := &handedBody{ReadCloser: r.Body, socket: c.socket}
		r.Body = body
		// This covers a body that net/http discards before a long answer.
		c.setReadDeadline(time.Now().Add(l.options.StallTimeout))
		mayNeverCome := writer.owesContinue
		defer func() {
			original.MultipartForm = r.MultipartForm // for net/http to remove its files
			// net/http would hold the answer back until the body has ended.
			if !body.ended.Load() && (writer.fullDuplex || mayNeverCome || !body.discardBriefly()) {
				c.socket.mayBeSending.Store(true)
				c.socket.bodyCut.Store(true)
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

// discardBriefly tells whether the body's end was reached.
func (b *handedBody) discardBriefly() bool {
	_ = b.socket.SetReadDeadline(time.Now().Add(discardWait)) // fails only on a closed socket, as the read then does
	_, err := io.CopyN(io.Discard, b.ReadCloser, maxDiscarded+1)
	return errors.Is(err, io.EOF) || errors.Is(err, http.ErrBodyReadAfterClose)
}

// handedResponse has its connection put the fields back in order, since net/http sorts them.
type handedResponse struct {
	http.ResponseWriter
	conn                     *handedOver
	order                    *fields.Order
	fullDuplex, owesContinue bool
}

func (w *handedResponse) RequestOrder() *fields.Order { return w.order }

func (w *handedResponse) WriteHeaderInOrder(status int, order *fields.Order) {
	if status < http.StatusOK && w.owesContinue {
		w.sendContinue()
	}
	w.conn.nextHead.Store(newOrderedHead(status, w.Header(), order))
	w.WriteHeader(status)
}

// sendContinue keeps net/http from sending its own, on the goroutine that reads the body, in the middle of another interim response.
func (w *handedResponse) sendContinue() {
	header := w.Header()
	interim := maps.Clone(header)
	clear(header)
	w.WriteHeader(http.StatusContinue)
	maps.Copy(header, interim)
	w.owesContinue = false
}

func (w *handedResponse) EnableFullDuplex() error {
	w.fullDuplex = true
	return http.NewResponseController(w.ResponseWriter).EnableFullDuplex()
}

func (w *handedResponse) Unwrap() http.ResponseWriter { return w.ResponseWriter }
