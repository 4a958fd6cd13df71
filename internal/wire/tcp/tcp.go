// Package tcp tells whether idle connections are still quiet, without reading from them.
package tcp

import "net"

// MaxPolled is how many sockets Quiet looks at in one call.
const MaxPolled = 16

// Descriptor names a socket for Quiet, until it is closed.
func Descriptor(conn *net.TCPConn) int {
	descriptor := -1
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { descriptor = int(fd) }) // a closed one keeps -1
	}
	return descriptor
}
