package listener

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

func TestAReadEndsAtTheLatestDeadlineGiven(t *testing.T) {
	const never, calledOff = time.Duration(0), -time.Hour
	// The client sends a byte after a minute.
	for name, c := range map[string]struct {
		before []time.Duration
		// during is set a second into the read.
		during []time.Duration
		ends   time.Duration
	}{
		"none":                      {ends: time.Minute},
		"one":                       {before: []time.Duration{5 * time.Second}, ends: 5 * time.Second},
		"moved before the read":     {before: []time.Duration{5 * time.Second, calledOff, 7 * time.Second}, ends: 7 * time.Second},
		"put off during the read":   {[]time.Duration{5 * time.Second}, []time.Duration{9 * time.Second}, 9 * time.Second},
		"brought forward during it": {[]time.Duration{9 * time.Second}, []time.Duration{5 * time.Second}, 5 * time.Second},
		"lifted during it":          {[]time.Duration{5 * time.Second}, []time.Duration{never}, time.Minute},
		"called off during it":      {nil, []time.Duration{calledOff}, time.Second},
		"called off before it":      {before: []time.Duration{calledOff}, ends: 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				socket, client := net.Pipe()
				defer socket.Close()
				reader, began := newDeadlineReader(socket, socket), time.Now()
				set := func(deadlines []time.Duration) {
					for _, after := range deadlines {
						if after == never {
							reader.setDeadline(time.Time{})
						} else {
							reader.setDeadline(began.Add(after))
						}
					}
				}
				set(c.before)
				time.AfterFunc(time.Second, func() { set(c.during) })
				time.AfterFunc(time.Minute, func() { _, _ = client.Write([]byte("x")) })
				_, err := reader.Read(make([]byte, 1))
				if took := time.Since(began); took != c.ends || errors.Is(err, os.ErrDeadlineExceeded) != (c.ends < time.Minute) {
					t.Fatalf("it ended after %v with %v, want %v", took, err, c.ends)
				}
				if err == nil {
					return
				}
				time.Sleep(2 * time.Second)
				reader.setDeadline(time.Time{})
				if n, err := reader.Read(make([]byte, 1)); n != 1 {
					t.Errorf("the next read, without a deadline, gave %v", err)
				}
			})
		})
	}
}

func TestTheWatchForAHangUpIsDelayedAndNotLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		socket, client := net.Pipe()
		reader, began := newDeadlineReader(socket, socket), time.Now()
		time.AfterFunc(time.Millisecond, func() { reader.setDeadline(time.Unix(1, 0)) })
		if _, err := reader.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(began) != time.Millisecond {
			t.Errorf("a watch that was called off ended after %v with %v", time.Since(began), err)
		}
		reader.setDeadline(time.Time{})
		client.Close()
		began = time.Now()
		if _, err := reader.Read(make([]byte, 1)); !errors.Is(err, io.EOF) || time.Since(began) != watchDelay {
			t.Errorf("a hang-up was seen after %v as %v", time.Since(began), err)
		}
	})
}
