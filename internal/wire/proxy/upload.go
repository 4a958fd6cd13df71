package proxy

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"sync/atomic"
	"time"
)

// uploadGrace is how long an upload that has been read whole may take to end after the response has.
const uploadGrace = 20 * time.Millisecond

var errUploadCut = errors.New("the response ended before the request")

// upload streams a request body on a goroutine of its own, since an upstream may answer before it has read it all.
type upload struct {
	// allRead is set before the last bytes are written, and so before an answer to them can come.
	allRead  atomic.Bool
	stopping atomic.Bool
	// done is closed once err is set.
	done chan struct{}
	err  error
}

func (p *Proxy) startUpload(r *http.Request, c *connection) *upload {
	u := &upload{done: make(chan struct{})}
	c.socket.sentAt.Store(stillSending)
	go func() {
		buffer := p.buffers.Get().(*[bufferSize]byte)
		defer p.buffers.Put(buffer)
		err := u.copy(r, c.stream, buffer[:])
		c.socket.sentAt.Store(time.Now().UnixNano())
		u.err = err
		close(u.done)
		// After any other fault the upstream has closed its end, and may have said why first.
		if errors.Is(err, ErrCallerBody) || IsTimeout(err) {
			c.close()
		}
	}()
	return u
}

func (u *upload) copy(r *http.Request, upstream io.Writer, buffer []byte) error {
	// Buffered, so that a chunk and its framing leave together.
	out := bufio.NewWriterSize(upstream, len(buffer)+32)
	var body io.Writer = out
	if r.ContentLength < 0 {
		body = httputil.NewChunkedWriter(out)
	}
	for left := r.ContentLength; !u.stopping.Load(); {
		n, err := r.Body.Read(buffer)
		left -= int64(n)
		last := err == io.EOF || r.ContentLength > 0 && left == 0
		switch {
		case u.stopping.Load():
			return errUploadCut
		case err != nil && !last:
			return fmt.Errorf("%w: %w", ErrCallerBody, err)
		}
		u.allRead.Store(last)
		_, _ = body.Write(buffer[:n]) // Flush reports it
		if last && r.ContentLength < 0 {
			_, _ = out.WriteString("0\r\n\r\n")
		}
		if err := out.Flush(); err != nil || last {
			return err
		}
	}
	return errUploadCut
}

// blame gives the upload's timeout in place of the read error that it caused.
func (u *upload) blame(readErr error) error {
	select {
	case <-u.done:
		if IsTimeout(u.err) {
			return u.err
		}
	default:
	}
	return readErr
}

// finish waits for the goroutine, which must not outlive the handler, and cuts it short if need be.
func (u *upload) finish(w http.ResponseWriter, c *connection) error {
	wait := time.Duration(0)
	if u.allRead.Load() {
		wait = uploadGrace
	}
	for cut := false; ; cut, wait = true, uploadGrace {
		select {
		case <-u.done:
			if cut {
				return cmp.Or(u.err, errUploadCut)
			}
			return u.err
		case <-time.After(wait):
		}
		u.stopping.Store(true)
		c.close()
		if !u.allRead.Load() {
			_ = http.NewResponseController(w).SetReadDeadline(time.Now()) // the listener's writers support it
		}
	}
}
