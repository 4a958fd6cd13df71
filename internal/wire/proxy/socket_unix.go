//go:build unix

package proxy

import (
	"errors"
	"syscall"
)

// quiet tells whether an idle socket is still open with nothing to read. Anything that has
// arrived on one is its end, or an answer that belongs to no call.
func (s *socket) quiet() bool {
	if s.peek == nil {
		raw, err := s.SyscallConn()
		if err != nil {
			return false
		}
		var one [1]byte
		var peekErr error
		look := func(fd uintptr) { _, _, peekErr = syscall.Recvfrom(int(fd), one[:], syscall.MSG_PEEK) }
		s.peek = func() bool { return raw.Control(look) == nil && errors.Is(peekErr, syscall.EAGAIN) }
	}
	return s.peek()
}
