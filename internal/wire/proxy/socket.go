package proxy

import (
	"context"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// watchAfter is how long a read waits before it begins to watch for the caller hanging up.
// Watching allocates, and most answers come sooner.
const watchAfter = 40 * time.Millisecond

// socket is a TCP connection whose reads and writes obey the present call's timeouts and context. TLS sits above it.
type socket struct {
	*net.TCPConn
	descriptor int
	ctx        context.Context
	timeouts   Timeouts
	// unwatch is set once the context is being watched.
	unwatch func() bool
	// A deadline is moved only when it must be, since that costs as much as a small read.
	readBy, writeBy time.Time
	// dry makes reads time out at once, which TLS survives.
	dry bool
	// sentAt is when the request's last byte was written, in Unix nanoseconds. Until then the read timeout does not run.
	sentAt atomic.Int64
}

const stillSending = -1

func (s *socket) begin(ctx context.Context, timeouts Timeouts) {
	s.ctx, s.timeouts = ctx, timeouts
	s.sentAt.Store(0)
}

// end lets go of the call, and tells whether the socket is still open.
func (s *socket) end() bool {
	open := s.unwatch == nil || s.unwatch()
	s.ctx, s.unwatch = nil, nil
	return open
}

func (s *socket) Read(p []byte) (int, error) {
	if s.dry {
		return 0, os.ErrDeadlineExceeded
	}
	began := time.Now()
	wait := s.timeouts.Read
	if s.unwatch == nil {
		wait = min(wait, watchAfter)
	}
	if left := s.readBy.Sub(began); left < wait/2 || left > wait {
		s.readUntil(began.Add(wait))
	}
	for {
		n, err := s.TCPConn.Read(p)
		if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		if s.unwatch == nil {
			s.unwatch = context.AfterFunc(s.ctx, func() { _ = s.Close() })
		}
		now := time.Now()
		if sentAt := s.sentAt.Load(); sentAt == stillSending {
			began = now
		} else if sent := time.Unix(0, sentAt); sent.After(began) {
			began = sent
		}
		if now.Sub(began) >= s.timeouts.Read {
			return n, err
		}
		s.readUntil(began.Add(s.timeouts.Read))
	}
}

func (s *socket) readUntil(deadline time.Time) {
	s.readBy = deadline
	_ = s.SetReadDeadline(deadline) // fails only on a closed socket, as the read then does
}

func (s *socket) Write(p []byte) (int, error) {
	timeout := s.timeouts.Send
	slack := timeout / 50
	if left := time.Until(s.writeBy); left < timeout || left > timeout+slack {
		s.writeBy = time.Now().Add(timeout + slack)
		_ = s.SetWriteDeadline(s.writeBy) // as above
	}
	return s.TCPConn.Write(p)
}
