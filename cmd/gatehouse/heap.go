package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// ballastSize makes the collector wait for this much more garbage. A small installation's heap is a few
// megabytes, which a busy gateway would otherwise fill and collect dozens of times a second.
const ballastSize = 24 << 20

// largeHeapPercent trades a little of the processor for memory where there are many applications.
const largeHeapPercent = 90

// newBallast takes no memory. Whoever tunes the collector gets none.
func newBallast() []byte {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	ballast := make([]byte, ballastSize)
	// The runtime writes zeros to all of it if any of its pages has been used before.
	release(ballast)
	return ballast
}

// settleHeap gives back the garbage of starting, which is far more than serving leaves. It returns the ballast to
// keep alive: none if the heap is large without it, and is then collected sooner.
func settleHeap(ballast []byte) []byte {
	debug.FreeOSMemory()
	var memory runtime.MemStats
	if runtime.ReadMemStats(&memory); ballast != nil && memory.HeapAlloc > 2*ballastSize {
		debug.SetGCPercent(largeHeapPercent)
		return nil
	}
	return ballast
}
