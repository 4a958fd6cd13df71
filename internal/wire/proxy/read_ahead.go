package proxy

import (
	"io"
	"net/http"
	"time"
)

// shortBodyWait is how long a body without a length gets to turn out short. One that takes longer is a stream.
const shortBodyWait = 100 * time.Millisecond

// aheadBody is a body whose start is read on a goroutine, so that it can be waited for only so long.
type aheadBody struct {
	io.ReadCloser
	// pieces is closed once the goroutine has left the body to us.
	pieces chan piece
	// data has been received and not yet read, and err follows it.
	data []byte
	err  error
}

type piece struct {
	data []byte
	err  error
}

func readAhead(body io.ReadCloser) *aheadBody {
	b := &aheadBody{ReadCloser: body, pieces: make(chan piece)}
	go func() {
		defer close(b.pieces)
		var err error
		for room := make([]byte, maxInlineBody+1); len(room) > 0 && err == nil; {
			var n int
			n, err = body.Read(room)
			b.pieces <- piece{room[:n], err}
			room = room[n:]
		}
	}()
	return b
}

// endsSoon tells whether data is now the whole body.
func (b *aheadBody) endsSoon() bool {
	timeout := time.NewTimer(shortBodyWait)
	defer timeout.Stop()
	for b.err == nil && len(b.data) <= maxInlineBody {
		select {
		case next := <-b.pieces:
			b.data, b.err = append(b.data, next.data...), next.err
		case <-timeout.C:
			return false
		}
	}
	return b.err == io.EOF && len(b.data) <= maxInlineBody //nolint:errorlint // io.EOF is never wrapped
}

func (b *aheadBody) Read(p []byte) (int, error) {
	if len(b.data) == 0 && b.err == nil {
		next, open := <-b.pieces
		if !open {
			return b.ReadCloser.Read(p)
		}
		b.data, b.err = next.data, next.err
	}
	n := copy(p, b.data)
	if b.data = b.data[n:]; len(b.data) > 0 {
		return n, nil
	}
	return n, b.err
}

// stop waits for the goroutine, which must not outlive the handler, and cuts it short if need be.
func (b *aheadBody) stop(w http.ResponseWriter, call *Call) {
	retry := time.NewTicker(uploadGrace)
	defer retry.Stop()
	for open := true; open; {
		select {
		case _, open = <-b.pieces:
		case <-retry.C:
			call.callerWaited = call.callerWaited || call.Request.Context().Err() == nil
			_ = http.NewResponseController(w).SetReadDeadline(time.Now()) // the listener's writers support it
		}
	}
}
