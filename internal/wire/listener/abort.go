package listener

import (
	"net/http"
	"time"
)

// Abort cuts a call off, so that its client sees a failure and its handler sees a client that has gone.
// Any goroutine may call it until the handler returns. Other calls on an HTTP/2 connection go on.
func Abort(w http.ResponseWriter, r *http.Request) {
	if r.ProtoMajor == 2 {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Unix(1, 0)) // resets the stream, if it is still open
		return
	}
	socket := connectionOf(r).tcp
	_ = socket.SetLinger(0) // or the kernel would go on sending what it has buffered
	_ = socket.Close()
}
