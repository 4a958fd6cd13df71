package listener

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"
)

// hangUpWatch is the context of a connection's requests, and ends when the client hangs up. Noticing that takes a goroutine in a
// read, so none is started until a handler waits on Done. A short call never does.
type hangUpWatch struct {
	context.Context
	cancel context.CancelFunc
	client *client

	mu              sync.Mutex
	serving, wanted bool
	// stopped is nil unless a read has been started, and is closed when that ends.
	stopped chan struct{}
}

func (w *hangUpWatch) Done() <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.wanted = true
	w.startIfDue()
	return w.Context.Done()
}

func (w *hangUpWatch) begin() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.serving, w.wanted = true, false
}

func (w *hangUpWatch) bodyEnded() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.startIfDue()
}

// startIfDue waits for the body's end: until then, it is the body's reader that notices. w.mu must be held.
func (w *hangUpWatch) startIfDue() {
	c := w.client
	if !w.serving || !w.wanted || w.stopped != nil || c.body.left.Load() > 0 {
		return
	}
	stopped := make(chan struct{})
	w.stopped = stopped
	c.setReadDeadline(time.Time{})
	go func() {
		defer close(stopped)
		var err error
		// What arrives meanwhile is the next request, and is kept.
		for err == nil && len(c.in.unread) < usualHead {
			err = c.in.fill()
		}
		if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			w.cancel()
		}
	}()
}

func (w *hangUpWatch) end() {
	w.mu.Lock()
	stopped := w.stopped
	w.serving, w.stopped = false, nil
	w.mu.Unlock()
	if stopped != nil {
		w.client.setReadDeadline(longAgo())
		<-stopped
	}
}

// longAgo is a deadline that ends a read or a write at once.
func longAgo() time.Time { return time.Unix(1, 0) }
