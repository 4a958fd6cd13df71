package harness_test

import (
	"net"
	"runtime"
	"testing"

	"gatehouse/internal/e2e/harness"
)

func TestAFreeAddressGoesOnlyToAServerThatAsksForIt(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux holds the port")
	}
	held := map[string]bool{}
	for range 200 {
		held[harness.FreeAddress(t)] = true
	}
	harness.Equal(t, "different addresses", len(held), 200)
	for range 2000 {
		other := harness.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
		if held[other.Addr().String()] {
			t.Errorf("%s went to a stranger", other.Addr())
		}
		other.Close()
	}
	for address := range held {
		for range 2 {
			harness.Must(net.Listen("tcp", address))(t).Close()
		}
	}
}
