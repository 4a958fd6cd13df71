package tcp_test

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"gatehouse/internal/wire/tcp"
)

func connected(t *testing.T) (near, far *net.TCPConn) {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	near, dialErr := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	far, acceptErr := listener.AcceptTCP()
	if err := errors.Join(dialErr, acceptErr); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	return near, far
}

func TestAWriteLargerThanTheSocketHoldsArrivesWhole(t *testing.T) {
	near, far := connected(t)
	sent := make([]byte, 16<<20)
	_, _ = rand.Read(sent)
	written := make(chan int)
	go func() {
		n, _ := tcp.Direct(near).Write(sent)
		_ = near.CloseWrite()
		written <- n
	}()
	received, err := io.ReadAll(tcp.Direct(far))
	if n := <-written; err != nil || n != len(sent) || !bytes.Equal(received, sent) {
		t.Errorf("wrote %d and read %d of %d bytes: %v", n, len(received), len(sent), err)
	}
}

func TestFaultsAreThoseOfTheConnection(t *testing.T) {
	for name, c := range map[string]struct {
		cause func(near, far *net.TCPConn)
		is    func(*net.OpError) bool
	}{
		"a deadline": {
			func(near, _ *net.TCPConn) { _ = near.SetDeadline(time.Now().Add(20 * time.Millisecond)) },
			func(err *net.OpError) bool { return err.Timeout() && errors.Is(err, os.ErrDeadlineExceeded) },
		},
		"closed here": {
			func(near, _ *net.TCPConn) { time.AfterFunc(20*time.Millisecond, func() { _ = near.Close() }) },
			func(err *net.OpError) bool { return errors.Is(err, net.ErrClosed) },
		},
		"reset there": {
			func(_, far *net.TCPConn) { _, _ = far.SetLinger(0), far.Close() },
			func(err *net.OpError) bool { return errors.As(err, new(*os.SyscallError)) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			near, far := connected(t)
			c.cause(near, far)
			direct := tcp.Direct(near)
			for _, operation := range []struct {
				name string
				do   func([]byte) (int, error)
			}{{"read", direct.Read}, {"write", direct.Write}} {
				n, err := operation.do([]byte("x"))
				if fault, ok := errors.AsType[*net.OpError](err); n != 0 || !ok || fault.Op != operation.name || !c.is(fault) {
					t.Errorf("%s gave %d, %v", operation.name, n, err)
				}
			}
		})
	}
}
