//go:build unix

package tcp

import "golang.org/x/sys/unix"

// Quiet tells of each socket whether it is still open with nothing to read. None may be closed meanwhile.
func Quiet(descriptors []int) (quiet [MaxPolled]bool) {
	var polled [MaxPolled]unix.PollFd
	for i, descriptor := range descriptors {
		polled[i] = unix.PollFd{Fd: int32(descriptor), Events: unix.POLLIN}
	}
	_, err := unix.Poll(polled[:len(descriptors)], 0)
	for err == unix.EINTR {
		_, err = unix.Poll(polled[:len(descriptors)], 0)
	}
	for i, descriptor := range descriptors {
		quiet[i] = err == nil && descriptor >= 0 && polled[i].Revents == 0
	}
	return quiet
}
