package listener

import "io"

// usualHead is the size of a connection's buffer. It grows for a longer head.
const usualHead = 4 << 10

// input is what a client sends, buffered.
type input struct {
	source io.Reader
	buffer []byte
	// unread is the part of buffer that has not been used yet.
	unread []byte
}

// fill reads once, and keeps what is unread.
func (in *input) fill() error {
	if kept := len(in.unread); kept == len(in.buffer) || kept == 0 && len(in.buffer) > 4*usualHead {
		in.buffer = make([]byte, max(2*kept, usualHead))
	}
	kept := copy(in.buffer, in.unread)
	n, err := in.source.Read(in.buffer[kept:])
	if in.unread = in.buffer[:kept+n]; n > 0 {
		return nil
	}
	return err
}

func (in *input) Read(p []byte) (int, error) {
	if len(in.unread) == 0 {
		return in.source.Read(p)
	}
	n := copy(p, in.unread)
	in.unread = in.unread[n:]
	return n, nil
}
