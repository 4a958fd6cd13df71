package proxy

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// silence times a wait for the upstream's next bytes on an HTTP/2 stream. It starts again whenever the caller sends some.
type silence struct {
	limit  time.Duration
	giveUp func()

	mu sync.Mutex
	// timer is nil between waits.
	timer *time.Timer
}

func (s *silence) begin() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timer = time.AfterFunc(s.limit, s.giveUp)
}

func (s *silence) restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.timer != nil && s.timer.Stop() {
		s.timer.Reset(s.limit)
	}
}

func (s *silence) end() (inTime bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	inTime, s.timer = s.timer.Stop(), nil
	return inTime
}

// callerBody marks its faults as the caller's. Closed before it was read, it leaves the body whole for another address.
type callerBody struct {
	body    io.ReadCloser
	silence *silence
	state   atomic.Int32
}

const (
	bodyUntouched = iota
	bodyBegun
	bodyGivenBack
)

func (b *callerBody) Close() error {
	if b.state.CompareAndSwap(bodyUntouched, bodyGivenBack); b.state.Load() == bodyGivenBack {
		return nil
	}
	return b.body.Close()
}

func (b *callerBody) Read(p []byte) (int, error) {
	if b.state.CompareAndSwap(bodyUntouched, bodyBegun); b.state.Load() == bodyGivenBack {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := b.body.Read(p)
	b.silence.restart()
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%w: %w", ErrCallerBody, err)
	}
	return n, err
}

type upstreamBody struct {
	reader  io.Reader
	silence *silence
}

func (b upstreamBody) Read(p []byte) (int, error) {
	b.silence.begin()
	n, err := b.reader.Read(p)
	if !b.silence.end() {
		err = errors.New("the stream was silent for longer than the read timeout")
	}
	return n, err
}
