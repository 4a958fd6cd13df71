package listener

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// maxStreamWrite cuts a large write into pieces, so that a slow reader is seen to make progress.
const maxStreamWrite = 32 << 10

// stream watches one HTTP/2 request, which can stall while its connection stays lively.
type stream struct {
	http.ResponseWriter
	stallTimeout     time.Duration
	reading, writing activity

	mu    sync.Mutex
	timer *time.Timer
	ended bool
}

// activity counts the starts and ends of an operation, so the count is odd during one.
type activity struct {
	steps      atomic.Uint64
	seen       uint64
	idleChecks int
}

func (a *activity) step() { a.steps.Add(1) }

func (a *activity) stalled() bool {
	steps := a.steps.Load()
	a.idleChecks++
	if steps != a.seen || steps%2 == 0 {
		a.seen, a.idleChecks = steps, 0
	}
	return a.idleChecks == checksPerTimeout
}

func (l *Listener) serveStream(w http.ResponseWriter, r *http.Request) {
	s := &stream{ResponseWriter: w, stallTimeout: l.options.StallTimeout}
	mayBeSilent := l.options.GRPC && strings.HasPrefix(r.Header.Get("Content-Type"), "application/grpc")
	if r.ContentLength != 0 && !mayBeSilent {
		r.Body = watchedBody{r.Body, &s.reading}
	}
	s.mu.Lock()
	s.timer = time.AfterFunc(s.stallTimeout/checksPerTimeout, s.check)
	s.mu.Unlock()
	defer s.end()
	l.handler.ServeHTTP(s, r)
}

func (s *stream) check() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return
	}
	control, past := http.NewResponseController(s.ResponseWriter), longAgo()
	if s.writing.steps.Load() != s.writing.seen {
		s.reading.idleChecks = 0 // a client may pause for as long as the response flows
	}
	if s.reading.stalled() {
		_ = control.SetReadDeadline(past)
	}
	if s.writing.stalled() {
		_ = control.SetWriteDeadline(past)
	}
	s.timer.Reset(s.stallTimeout / checksPerTimeout)
}

func (s *stream) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	s.timer.Stop()
	// net/http has yet to send what is buffered.
	_ = http.NewResponseController(s.ResponseWriter).SetWriteDeadline(time.Now().Add(s.stallTimeout))
}

func (s *stream) Write(p []byte) (written int, err error) {
	for {
		s.writing.step()
		n, err := s.ResponseWriter.Write(p[written:min(len(p), written+maxStreamWrite)])
		s.writing.step()
		if written += n; err != nil || written == len(p) {
			return written, err
		}
	}
}

func (s *stream) FlushError() error {
	s.writing.step()
	defer s.writing.step()
	return http.NewResponseController(s.ResponseWriter).Flush()
}

func (s *stream) Flush() { _ = s.FlushError() }

func (s *stream) Unwrap() http.ResponseWriter { return s.ResponseWriter }

type watchedBody struct {
	io.ReadCloser
	reading *activity
}

func (b watchedBody) Read(p []byte) (int, error) {
	b.reading.step()
	defer b.reading.step()
	return b.ReadCloser.Read(p)
}
