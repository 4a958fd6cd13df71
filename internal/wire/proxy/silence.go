package proxy

import (
	"errors"
	"fmt"
	"io"
	"sync"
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

// callerBody marks its faults as the caller's.
type callerBody struct {
	io.ReadCloser
	silence *silence
}

func (b callerBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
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
