package proxy

import (
	"errors"
	"fmt"
	"net/http"
	"runtime"

	"gatehouse/internal/wire/fields"
)

// maxInlineBody is the largest body that is read whole and sent with the head. A longer one streams.
const maxInlineBody = 16 << 10

// maxInterim is how many interim responses may come before the final one.
const maxInterim = 10_000

// exchange is one call over HTTP/1.1.
type exchange struct {
	proxy *Proxy
	w     http.ResponseWriter
	call  *Call
	// upload is set if the request's body streams.
	upload *upload
	conn   *connection
	head   responseHead
}

func (p *Proxy) exchange(w http.ResponseWriter, call *Call) error {
	x := exchange{proxy: p, w: w, call: call}
	r, pool := call.Request, p.poolOf(call.upstream)
	err := x.ask(pool)
	if x.conn == nil {
		return err
	}
	// If the answer comes before the whole request, the caller's connection cannot carry another.
	if x.upload != nil && !x.upload.allRead.Load() && r.ProtoMajor == 1 {
		x.head.early = true
		_ = http.NewResponseController(w).EnableFullDuplex() // the listener's writers support it
	}
	if err == nil {
		err = x.answer()
	}
	reusable := err == nil && x.head.keepAlive
	if x.upload != nil {
		// Cutting the upload short cancels the request's context, as a hang-up would.
		call.callerWaited = r.Context().Err() == nil
		// An upstream may give up on a caller who is slow to send.
		call.blameless = call.blameless || !x.upload.allRead.Load() && !IsTimeout(err)
		uploadErr := x.upload.finish(w, x.conn)
		reusable = reusable && uploadErr == nil
		if errors.Is(uploadErr, ErrCallerBody) && err != nil && !errors.Is(err, ErrInterrupted) && !errors.Is(err, ErrCallerGone) {
			err = uploadErr
		}
	}
	if x.conn.socket.end() && reusable && x.conn.drained() && !x.conn.renegotiated() {
		if cap(x.conn.scratch) > keptScratch {
			x.conn.scratch = nil
		}
		pool.put(x.conn)
	} else {
		x.conn.close()
	}
	return err
}

// ask sends the request and reads the response's head. If a pooled connection turns out to have been
// closed, only a call that is safe to repeat goes again, once.
func (x *exchange) ask(pool *pool) (err error) {
	ctx := x.call.Request.Context()
	if x.conn = pool.take(); x.conn != nil {
		x.conn.socket.begin(ctx, x.call.Timeouts)
		err = x.attempt()
		wasClosed := errors.Is(err, errNoAnswer) && !IsTimeout(err) || err == nil && x.head.status == http.StatusRequestTimeout
		if !wasClosed || !x.call.resendable() || ctx.Err() != nil {
			x.call.blameless = wasClosed
			return err
		}
		x.conn.socket.end()
		x.conn.close()
		clear(x.w.Header())
	}
	if x.conn, err = dial(ctx, x.call.upstream, x.call.Timeouts); err != nil {
		return err
	}
	return x.attempt()
}

func (x *exchange) attempt() (err error) {
	c := x.conn
	c.scratch = append(appendRequestHead(c.scratch[:0], x.call), x.call.body...)
	if _, err := c.stream.Write(c.scratch); err != nil {
		return fmt.Errorf("%w: %w", errNoAnswer, err)
	}
	if x.call.streams() {
		x.upload = x.proxy.startUpload(x.call.Request, c)
	}
	// The answer cannot be there yet. Letting other calls run first mostly saves a read that finds nothing.
	runtime.Gosched()
	if err = x.readFinalHead(); err != nil && x.upload != nil {
		err = x.upload.blame(err)
	}
	return err
}

// readFinalHead passes interim responses on as they come.
func (x *exchange) readFinalHead() (err error) {
	r, header := x.call.Request, x.w.Header()
	for range maxInterim {
		x.head, err = x.conn.readResponseHead(r.Method, header)
		if err != nil || x.head.status >= http.StatusOK || x.head.status == http.StatusSwitchingProtocols {
			return err
		}
		// The listener has said 100 Continue itself, if the caller asked for it. HTTP/1.0 knows none of them.
		if x.head.status != http.StatusContinue && r.ProtoAtLeast(1, 1) {
			dropHopByHop(header)
			delete(header, "Content-Length")
			x.writeHeader()
		}
		clear(header)
		if err := r.Context().Err(); err != nil {
			return err
		}
	}
	return fmt.Errorf("the upstream sent %d interim responses and no final one", maxInterim)
}

func (x *exchange) writeHeader() {
	if ordered, ok := x.w.(fields.Writer); ok {
		x.conn.order.Spell(x.call.Spellings)
		ordered.WriteHeaderInOrder(x.head.status, &x.conn.order)
	} else {
		x.w.WriteHeader(x.head.status)
	}
}

func (x *exchange) answer() error {
	head, header, reader := &x.head, x.w.Header(), x.conn.reader
	if head.status == http.StatusSwitchingProtocols {
		head.keepAlive = false
		return x.tunnel()
	}
	if head.status == http.StatusProxyAuthRequired && x.call.upstream.absolute {
		return errProxyCredentials
	}
	dropHopByHop(header)
	if head.early {
		header.Set("Connection", "close")
	}
	status, err := x.proxy.prepareResponse(x.call, head.status, header, head.length)
	if err != nil {
		return err
	}
	if status != head.status && head.hasBody && !carriesBody(status) {
		head.hasBody, head.keepAlive = false, false // the body is left unread
	}
	head.status = status
	x.writeHeader()
	switch {
	case !head.hasBody:
		return nil
	case head.length >= 0 && head.length <= int64(reader.Buffered()):
		// The usual case: the whole body came with the head.
		body, _ := reader.Peek(int(head.length))
		_, _ = x.w.Write(body) // the upstream's part is done, whether or not the caller still listens
		_, _ = reader.Discard(len(body))
		x.call.BodySent = head.length
		return nil
	}
	if err := x.proxy.stream(x.w, x.call, x.conn.body(head), reader.Buffered() > 0 && !head.chunked); err != nil {
		return err
	}
	if head.chunked {
		return interrupted(x.conn.readTrailers(header))
	}
	return nil
}
