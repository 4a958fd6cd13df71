//go:build !linux || !(amd64 || arm64)

package tcp

import (
	"io"
	"net"
)

// Direct is the connection itself on this system.
func Direct(conn *net.TCPConn) io.ReadWriter { return conn }
