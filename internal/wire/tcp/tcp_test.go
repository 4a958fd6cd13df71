//go:build unix

package tcp

import (
	"errors"
	"net"
	"testing"
	"time"
)

func TestOnlyAnOpenSocketWithNothingToReadIsQuiet(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	var descriptors []int
	var peers []net.Conn
	for range 3 {
		ours, dialErr := net.Dial("tcp", listener.Addr().String())
		theirs, err := listener.Accept()
		if err := errors.Join(dialErr, err); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _, _ = ours.Close(), theirs.Close() })
		descriptors, peers = append(descriptors, Descriptor(ours.(*net.TCPConn))), append(peers, theirs)
	}
	_, _ = peers[1].Write([]byte("stray"))
	peers[2].Close()
	for giveUp := time.Now().Add(20 * time.Second); Quiet(append(descriptors, -1)) != [MaxPolled]bool{true}; time.Sleep(time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("quiet are %v", Quiet(descriptors))
		}
	}
}
