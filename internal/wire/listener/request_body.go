package listener

import (
	"errors"
	"io"
	"sync/atomic"
	"time"
)

// maxDiscarded is how much of a body that the handler left is read for the sake of keeping the connection.
const maxDiscarded = 256 << 10

// requestBody is a body of a known length, in the loop. It can be read while the response is being written.
type requestBody struct {
	client *client
	left   atomic.Int64
}

func (b *requestBody) Read(p []byte) (n int, err error) {
	c, left := b.client, b.left.Load()
	if left == 0 {
		return 0, io.EOF
	}
	if p = p[:min(int64(len(p)), left)]; len(c.in.unread) > 0 {
		n, err = c.in.Read(p)
	} else {
		c.deadlineMoved.Store(true)
		n, err = c.socket.readBody(&c.in, p)
	}
	if b.left.Add(-int64(n)) == 0 {
		c.hangUp.bodyEnded()
		return n, io.EOF
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		c.hangUp.cancel()
	}
	return n, err
}

// Close leaves the rest to the loop.
func (b *requestBody) Close() error { return nil }

func (b *requestBody) canBeDiscarded() bool {
	return b.left.Load() <= maxDiscarded && !b.client.socket.bodyCut.Load()
}

// discard tells whether the body's end was reached. The answer has been sent, so the client gets only as long as for a linger.
func (b *requestBody) discard() bool {
	c, left := b.client, b.left.Load()
	if left == 0 {
		return true
	}
	c.idle.Store(true)
	buffer := make([]byte, min(left, usualHead))
	for began := time.Now(); left > 0 && time.Since(began) < lingerTime; {
		c.setReadDeadline(time.Now().Add(min(lingerPause, c.socket.stallTimeout)))
		n, err := c.in.Read(buffer[:min(left, usualHead)])
		if left = b.left.Add(-int64(n)); err != nil {
			break
		}
	}
	return left == 0
}
