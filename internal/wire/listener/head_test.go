package listener

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

// script is a connection that sends its bytes, so many at a time, and then ends.
type script struct {
	net.Conn
	data   []byte
	step   int
	closed chan struct{}
}

func (s *script) Read(p []byte) (int, error) {
	if len(s.data) == 0 {
		return 0, io.EOF
	}
	n := copy(p, s.data[:min(len(s.data), s.step)])
	s.data = s.data[n:]
	return n, nil
}

func (*script) Write(p []byte) (int, error)      { return len(p), nil }
func (s *script) Close() error                   { close(s.closed); return nil }
func (*script) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (*script) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (*script) SetReadDeadline(time.Time) error  { return nil }
func (*script) SetWriteDeadline(time.Time) error { return nil }

func describeRequest(r *http.Request) string {
	body, err := io.ReadAll(r.Body)
	header := r.Header.Clone()
	if header.Get("Pragma") == "no-cache" {
		header.Del("Cache-Control") // net/http makes one up
	}
	return fmt.Sprintf("%q %q %#v %q %q %d %t %q %t", r.Method, r.RequestURI, *r.URL, r.Host, header, r.ContentLength, r.Close, body, err == nil)
}

// byTheLoop gives the requests that the loop accepts, and what it would hand over after them.
func byTheLoop(data []byte, step int) (requests []string, foreign []byte) {
	conn := &script{data: data, step: step}
	c := &client{listener: &Listener{http: &http.Server{}}, socket: &connection{Conn: conn}, in: input{source: conn}, blank: http.Request{Body: http.NoBody}}
	c.body.client, c.hangUp.client, c.hangUp.cancel = c, c, func() {}
	for c.idle.Store(true); ; c.idle.Store(true) {
		if err := c.readRequest(); errors.Is(err, errForeign) {
			return requests, slices.Concat(c.in.unread, conn.data)
		} else if err != nil {
			return requests, nil
		}
		if requests = append(requests, describeRequest(&c.request)); c.request.Close || c.body.left.Load() > 0 {
			return requests, nil
		}
	}
}

func byNetHTTP(data []byte) (requests []string) {
	conn, source := &script{data: data, step: len(data), closed: make(chan struct{})}, &handovers{conns: make(chan net.Conn), closed: make(chan struct{})}
	server := &http.Server{Handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { requests = append(requests, describeRequest(r)) })}
	go func() { _ = server.Serve(source) }()
	source.conns <- conn
	<-conn.closed
	_ = source.Close()
	return requests
}

// FuzzTheLoopReadsAsNetHTTP holds the two ways in together: the loop's requests, and net/http's of what it hands over, are net/http's of the whole.
func FuzzTheLoopReadsAsNetHTTP(f *testing.F) {
	const next = "GET /next HTTP/1.1\r\nhost: b:1\r\n\r\n"
	for i, seed := range []string{
		"GET /a/b?c=d&e HTTP/1.1\r\nHost: a\r\nx-A: 1\r\nX-a:\t2 \r\nEmpty:\r\nPragma: no-cache\r\n\r\n",
		"POST /caf%c3%a9/%2F/é? HTTP/1.1\r\nHost: [::1]\r\nContent-Length: 003\r\n\r\nabc\r\n",
		"PUT //a?? HTTP/1.1\r\nHost:\r\nConnection: keep-alive, Close\r\nTrailer: A\r\n\r\n",
		"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n",
		"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\ncontent-length: 1\r\n\r\na",
		"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\r\nContent-Length : 2\r\n\r\nab",
		"GET / HTTP/1.1\r\nHost: a\r\nA: b\r\n c\r\n: d\r\nHoſt: b\r\n\r\n",
		"GET /a b HTTP/1.1\r\nHost: a b\nA: \x00\r\n\r\n",
		"OPTIONS * HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\n\r\n",
		"GET / HTTP/1.1\r\nHost: a\r\nConnection: a close\r\n\r\nGET / HTTP/1.0\n\n",
		"GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n",
	} {
		f.Add([]byte(seed+next), uint8(i*i))
	}
	f.Fuzz(func(t *testing.T, data []byte, step uint8) {
		got, foreign := byTheLoop(data, int(step)+1)
		if len(got) == 0 {
			if foreign != nil && !bytes.Equal(foreign, data) {
				t.Fatalf("it hands over %q", foreign)
			}
			return
		}
		want := byNetHTTP(data)
		if len(foreign) > 0 {
			got = append(got, byNetHTTP(foreign)...)
		} else if len(want) > len(got) {
			want = want[:len(got)] // the loop may drop a connection that ends in the middle of a head
		}
		if !slices.Equal(got, want) {
			t.Fatalf("the loop reads\n%s\nand net/http\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}
