package proxy

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"gatehouse/internal/wire/fields"
)

const (
	// A WebSocket has its own pings, and TCP keep-alives find a dead peer, so silence has no limit.
	forever = 100 * 365 * 24 * time.Hour
	// lingerTime is how long one direction may go on after the other has ended.
	lingerTime = 5 * time.Second
)

// wantsWebSocket is the only upgrade passed on. After another, such as h2c, a caller could send requests that nothing checks.
func wantsWebSocket(r *http.Request) bool {
	upgrade := r.Header["Upgrade"]
	return len(upgrade) == 1 && strings.EqualFold(upgrade[0], "websocket") && len(r.Header["Connection"]) > 0 &&
		r.Method == http.MethodGet && r.ProtoMajor == 1 && r.ContentLength == 0
}

// tunnel completes a WebSocket handshake, and carries bytes both ways until either side ends.
func (x *exchange) tunnel() error {
	header, upstream := x.w.Header(), x.conn
	if !wantsWebSocket(x.call.Request) || !strings.EqualFold(header.Get("Upgrade"), "websocket") {
		return errors.New("the upstream switched to a protocol that was not asked for")
	}
	dropHopByHop(header)
	header["Connection"], header["Upgrade"] = []string{"Upgrade"}, []string{"websocket"}
	if _, err := x.proxy.prepareResponse(x.call, http.StatusSwitchingProtocols, header, 0); err != nil {
		return err
	}
	caller, buffered, err := http.NewResponseController(x.w).Hijack()
	if err != nil {
		return interrupted(err)
	}
	defer caller.Close()
	x.proxy.tunnels.Store(caller, struct{}{})
	defer x.proxy.tunnels.Delete(caller)

	_, _ = buffered.WriteString("HTTP/1.1 101 Switching Protocols\r\n") // Flush reports these
	upstream.order.Each(header, func(name, _, value string) { _, _ = buffered.Write(fields.Append(nil, name, value)) })
	_, _ = buffered.WriteString("\r\n")
	if buffered.Flush() != nil {
		return ErrCallerGone
	}
	// net/http cancels the request's context when the caller merely closes its sending half.
	upstream.socket.end()
	upstream.socket.begin(context.Background(), Timeouts{Send: x.call.Timeouts.Send, Read: forever})
	ended := make(chan error, 2)
	go carry(upstream.stream, buffered.Reader, ended)
	go carry(caller, upstream.reader, ended)
	wait := lingerTime
	if errors.Is(<-ended, net.ErrClosed) {
		wait = 0 // it was closed from our side
	}
	linger := time.AfterFunc(wait, func() {
		caller.Close()
		upstream.close()
	})
	defer linger.Stop()
	<-ended //nolint:errcheck // it is only waited for
	return nil
}

// carry hides both ends' other methods from io.Copy, which would use them to go round the timeouts.
func carry(to net.Conn, from io.Reader, ended chan<- error) {
	_, err := io.Copy(struct{ io.Writer }{to}, struct{ io.Reader }{from})
	if half, ok := to.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
	ended <- err
}
