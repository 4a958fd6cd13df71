package listener

import "net/http"

// Abort cuts a call off, so that its client sees a failure and its handler sees a client that has gone.
// Any goroutine may call it until the handler returns. Other calls on an HTTP/2 connection go on.
func Abort(w http.ResponseWriter, r *http.Request) {
	if r.ProtoMajor == 2 {
		_ = http.NewResponseController(w).SetWriteDeadline(longAgo()) // resets the stream, if it is still open
		return
	}
	socket := r.Context().Value(connectionKey{}).(*connection).tcp
	_ = socket.SetLinger(0) // or the kernel would go on sending what it has buffered
	_ = socket.Close()
}
