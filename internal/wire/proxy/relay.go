package proxy

import (
	"fmt"
	"io"
	"net/http"
)

// prepareResponse makes the upstream's header fit for the caller, lets the observer see it, and gives the status to send.
func (p *Proxy) prepareResponse(call *Call, status int, header http.Header, length int64) (int, error) {
	call.answered = true
	p.healthOf(call.upstream).answered(p.now)
	sent, err := call.Observer.UpstreamResponded(status, header, length)
	if err != nil {
		return 0, err
	}
	if sent != status && (!carriesBody(status) || !carriesBody(sent)) {
		describeNoBody(header, sent)
	}
	// Without this entry net/http would invent a type for a response that has none.
	if _, typed := header["Content-Type"]; !typed {
		header["Content-Type"] = nil
	}
	return sent, nil
}

func carriesBody(status int) bool {
	return status != http.StatusNoContent && status != http.StatusResetContent && status != http.StatusNotModified
}

// describeNoBody is for a changed status, where the upstream's or the new one has no body.
func describeNoBody(header http.Header, status int) {
	for _, name := range [...]string{"Content-Length", "Content-Encoding", "Content-Range", "Trailer"} {
		delete(header, name)
	}
	if status != http.StatusNoContent && status != http.StatusNotModified {
		header["Content-Length"] = []string{"0"}
	}
}

// stream relays a body piece by piece, each at once, so that events are not held back and memory stays flat.
// Unless the first piece is ready, the head goes ahead of it.
func (p *Proxy) stream(w http.ResponseWriter, call *Call, body io.Reader, ready bool) error {
	buffer := p.buffers.Get().(*[bufferSize]byte)
	defer p.buffers.Put(buffer)
	caller := http.NewResponseController(w)
	if !ready && caller.Flush() != nil {
		return ErrCallerGone
	}
	for sent := int64(0); ; {
		n, err := body.Read(buffer[:])
		if sent += int64(n); call.ResponseLimit > 0 && sent > call.ResponseLimit {
			return interrupted(fmt.Errorf("it is larger than the limit of %d bytes", call.ResponseLimit))
		}
		if _, writeErr := w.Write(buffer[:n]); writeErr != nil && n > 0 {
			return ErrCallerGone
		}
		if call.BodySent = sent; err == io.EOF {
			return nil
		}
		if caller.Flush() != nil {
			return ErrCallerGone
		}
		if err != nil {
			return interrupted(err)
		}
	}
}

// interrupted marks a fault, if there is one, as having come after the response began.
func interrupted(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInterrupted, err)
}
