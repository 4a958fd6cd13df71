package listener

import (
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"
)

// watchDelay is how long net/http's watch for a hang-up, a read of one byte beside each request, keeps off the socket.
// Most calls are over by then, and have saved a system call and two deadlines.
const watchDelay = 20 * time.Millisecond

// deadlineReader keeps a read deadline without telling the socket of every move. net/http makes six for each request, and
// each would cost as much as a small read. The socket's own deadline is only kept from being too late, and is put off when it falls.
type deadlineReader struct {
	socket net.Conn
	source io.Reader
	opened time.Time

	mu            sync.Mutex
	wanted, armed time.Time
	reading       bool
	// A watch is delayed until the timer or a deadline ends that.
	delayed    bool
	delayEnded sync.Cond
	delayTimer *time.Timer
}

func newDeadlineReader(socket net.Conn, source io.Reader) *deadlineReader {
	r := &deadlineReader{socket: socket, source: source, opened: time.Now()}
	r.delayEnded.L = &r.mu
	r.delayTimer = time.AfterFunc(watchDelay, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.endDelay()
	})
	r.delayTimer.Stop()
	return r
}

func (r *deadlineReader) setDeadline(deadline time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.wanted = deadline; r.reading && r.armedTooLate() {
		r.arm()
	}
	r.endDelay()
}

func (r *deadlineReader) delay() {
	r.delayTimer.Reset(watchDelay)
	for r.delayed = true; r.delayed; {
		r.delayEnded.Wait()
	}
	r.delayTimer.Stop()
}

func (r *deadlineReader) endDelay() {
	if r.delayed {
		r.delayed = false
		r.delayEnded.Broadcast()
	}
}

func (r *deadlineReader) armedTooLate() bool {
	return !r.wanted.IsZero() && (r.armed.IsZero() || r.wanted.Before(r.armed))
}

// calledOff tells the date long past by which net/http ends a read, without a look at the clock.
func (r *deadlineReader) calledOff(deadline time.Time) bool {
	return !deadline.IsZero() && deadline.Before(r.opened)
}

func (r *deadlineReader) arm() {
	r.armed = r.wanted
	_ = r.socket.SetReadDeadline(r.armed) // fails only on a closed socket, as the read then does
}

func (r *deadlineReader) Read(p []byte) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(p) == 1 && r.wanted.IsZero() {
		r.delay()
	}
	if r.calledOff(r.wanted) {
		return 0, os.ErrDeadlineExceeded
	}
	if r.armedTooLate() || r.calledOff(r.armed) {
		r.arm()
	}
	for {
		r.reading = true
		r.mu.Unlock()
		n, err = r.source.Read(p)
		r.mu.Lock()
		r.reading = false
		if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) || !r.wanted.IsZero() && time.Until(r.wanted) <= 0 {
			return n, err
		}
		r.arm()
	}
}
