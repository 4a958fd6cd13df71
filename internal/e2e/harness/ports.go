package harness

import (
	"fmt"
	"os"
	"runtime"
	"syscall"
	"testing"
)

// HoldPort finds a free port on loopback, and keeps it until release. A port that is merely free now may go to another
// process's connection before its server starts, or while that restarts.
//
// The socket is bound and does not listen. Linux then refuses connections to the port, and gives it only to a server that asks for it by number.
func HoldPort() (port int, release func(), err error) {
	// A child process must not inherit it.
	syscall.ForkLock.RLock()
	descriptor, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(descriptor)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return 0, nil, err
	}
	socket := os.NewFile(uintptr(descriptor), "held port")
	release = func() { _ = socket.Close() }
	var bound syscall.Sockaddr
	if err = syscall.Bind(descriptor, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err == nil {
		bound, err = syscall.Getsockname(descriptor)
	}
	// Set only now, so that the port chosen is one that nobody else holds.
	if err == nil {
		err = syscall.SetsockoptInt(descriptor, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
	}
	// Other systems would refuse the server too.
	if err != nil || runtime.GOOS != "linux" {
		release()
	}
	if err != nil {
		return 0, nil, err
	}
	return bound.(*syscall.SockaddrInet4).Port, release, nil
}

// FreeAddress is a loopback host and port that are the test's own until it ends.
func FreeAddress(t testing.TB) string {
	t.Helper()
	port, release, err := HoldPort()
	Succeeds(t, err)
	t.Cleanup(release)
	return fmt.Sprintf("127.0.0.1:%d", port)
}

// DeadAddress is the URL of a FreeAddress, where nothing listens.
func DeadAddress(t testing.TB) string {
	t.Helper()
	return "http://" + FreeAddress(t)
}
