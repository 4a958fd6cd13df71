package listener

import (
	"net/http"
	"strconv"
	"time"

	"gatehouse/internal/wire/fields"
)

const (
	// maxHeld is how much of a body of unknown length is held back, in case it ends and can be given one.
	maxHeld = 4 << 10
	// maxPending has room for a piece of a stream with its framing.
	maxPending = 36 << 10
	// keptPending is the largest buffer that a connection keeps between requests.
	keptPending = 16 << 10
)

// response is the loop's http.ResponseWriter. It behaves as net/http's does, but writes fields in a given order.
type response struct {
	client *client
	header http.Header
	// pending is what has yet to be sent, and held the start of a body whose head is still open.
	pending, held []byte
	date          dateCache
	responseState
}

type responseState struct {
	// status is 0 until the final head has been begun.
	status int
	// length is the Content-Length, or -1.
	length, written int64
	// trailers are those that the head has announced.
	trailers                                      []string
	toHEAD, headOpen, needsType, chunked, closing bool
	err                                           error
}

func (w *response) begin(r *http.Request) {
	if w.header == nil || len(w.header) > 64 {
		w.header = http.Header{}
	}
	clear(w.header)
	w.responseState = responseState{length: -1, toHEAD: r.Method == http.MethodHead, closing: r.Close}
}

func (w *response) Header() http.Header { return w.header }

func (w *response) RequestOrder() *fields.Order { return &w.client.parser.order }

func (w *response) WriteHeader(status int) { w.WriteHeaderInOrder(status, nil) }

func (w *response) Write(p []byte) (int, error) {
	if w.status == 0 {
		w.WriteHeader(http.StatusOK)
	}
	switch w.written += int64(len(p)); {
	case len(p) == 0:
		return 0, w.err
	case !allowsBody(w.status):
		return 0, http.ErrBodyNotAllowed
	case w.length >= 0 && w.written > w.length:
		return 0, http.ErrContentLength
	case w.headOpen && (w.length < 0 || w.needsType) && len(w.held)+len(p) <= maxHeld:
		w.held = append(w.held, p...)
		return len(p), nil
	}
	w.closeHead(p, false)
	if w.addBody(p); w.err != nil {
		return 0, w.err
	}
	return len(p), nil
}

func (w *response) addBody(p []byte) {
	if len(p) == 0 || w.toHEAD {
		return
	}
	if w.chunked {
		w.pending = append(strconv.AppendInt(w.pending, int64(len(p)), 16), "\r\n"...)
	}
	if len(w.pending)+len(p) > maxPending {
		w.sendPending()
		w.send(p)
	} else {
		w.pending = append(w.pending, p...)
	}
	if w.chunked {
		w.pending = append(w.pending, "\r\n"...)
	}
}

func (w *response) send(p []byte) {
	if len(p) == 0 || w.err != nil {
		return
	}
	if _, w.err = w.client.conn.Write(p); w.err != nil {
		w.client.hangUp.cancel()
	}
}

func (w *response) sendPending() {
	w.send(w.pending)
	w.pending = w.pending[:0]
}

func (w *response) FlushError() error {
	if w.status == 0 {
		w.WriteHeader(http.StatusOK)
	}
	w.closeHead(nil, false)
	w.sendPending()
	return w.err
}

func (w *response) Flush() { _ = w.FlushError() }

// finish sends the rest once the handler has returned, and tells whether another response can follow.
func (w *response) finish() bool {
	if w.status == 0 {
		w.WriteHeader(http.StatusOK)
	}
	w.closeHead(nil, true)
	if w.chunked {
		w.pending = append(w.appendTrailers(append(w.pending, "0\r\n"...)), "\r\n"...)
	}
	if w.sendPending(); cap(w.pending) > keptPending {
		w.pending = nil
	}
	whole := w.length < 0 || w.written == w.length || w.toHEAD || !allowsBody(w.status)
	return w.err == nil && whole && !w.closing && w.client.body.canBeDiscarded()
}

// EnableFullDuplex has nothing to do.
func (w *response) EnableFullDuplex() error { return nil }

// SetReadDeadline can end a read of the body that is under way.
func (w *response) SetReadDeadline(deadline time.Time) error {
	w.client.setReadDeadline(deadline)
	return nil
}
