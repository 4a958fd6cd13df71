package listener

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"
)

const pause = 800 * time.Millisecond

// way is one of the ways in.
type way struct {
	name string
	// foreign is a field that the loop does not serve, or is empty.
	foreign       string
	secure, http2 bool
}

func http1Ways() []way {
	const foreign = "Upgrade: unknown\r\n"
	return []way{{name: "loop"}, {name: "handed over", foreign: foreign}, {name: "loop with TLS", secure: true}, {name: "handed over with TLS", foreign: foreign, secure: true}}
}

func allWays() []way {
	return append(http1Ways(), way{name: "HTTP2", http2: true}, way{name: "HTTP2 with TLS", http2: true, secure: true})
}

func each(t *testing.T, ways []way, test func(*testing.T, way)) {
	t.Parallel()
	for _, w := range ways {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			test(t, w)
		})
	}
}

// served is a listener, and the way in which a test reaches it.
type served struct {
	*Listener
	way
	t     *testing.T
	trust *tls.Config
}

func (w way) start(t *testing.T, handler http.HandlerFunc) served {
	t.Helper()
	s, options := served{way: w, t: t}, Options{Address: "127.0.0.1:0", GRPC: true, StallTimeout: pause, Log: slog.New(slog.DiscardHandler)}
	if w.secure {
		lender, pair := httptest.NewTLSServer(nil), &loadedPair{}
		lender.Close()
		pair.certificate.Store(&lender.TLS.Certificates[0])
		options.Certificates, s.trust = &Certificates{pairs: []*loadedPair{pair}}, &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "127.0.0.1"}
		s.trust.RootCAs.AddCert(lender.Certificate())
	}
	var err error
	s.Listener, err = Listen(t.Context(), options)
	check(t, err)
	go func() {
		_ = s.Serve(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
			if _, inLoop := rw.(*response); inLoop != (w.foreign == "" && !w.http2) || w.secure != (r.TLS != nil) {
				t.Errorf("%s came another way in", r.RequestURI)
			}
			handler(rw, r)
		}))
	}()
	t.Cleanup(func() { s.Stop(t.Context()) })
	return s
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s served) dial() net.Conn {
	s.t.Helper()
	conn, err := net.Dial("tcp", s.socket.Addr().String())
	check(s.t, err)
	s.t.Cleanup(func() { conn.Close() })
	check(s.t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	if s.secure {
		return tls.Client(conn, s.trust)
	}
	return conn
}

// head is that of a request, without its closing line.
func (w way) head(methodAndTarget string) string {
	return methodAndTarget + " HTTP/1.1\r\nHost: a\r\n" + w.foreign
}

func (s served) say(conn net.Conn, text string) {
	s.t.Helper()
	_, err := io.WriteString(conn, text)
	check(s.t, err)
}

// exchange sends all of text, and then gives all that arrives until the server closes the connection.
func (s served) exchange(text string) string {
	s.t.Helper()
	conn := s.dial()
	s.say(conn, text)
	answer, err := io.ReadAll(conn)
	check(s.t, err)
	return string(answer)
}

func (s served) post(contentType string, length int64, body io.Reader) *http.Response {
	s.t.Helper()
	protocols := &http.Protocols{}
	protocols.SetHTTP1(!s.http2)
	protocols.SetHTTP2(s.http2)
	protocols.SetUnencryptedHTTP2(s.http2)
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodPost, s.URL(), body)
	check(s.t, err)
	request.ContentLength, request.Header["Content-Type"] = length, []string{contentType}
	if s.foreign != "" {
		request.Header.Set("Upgrade", "unknown")
	}
	response, err := (&http.Transport{Protocols: protocols, TLSClientConfig: s.trust}).RoundTrip(request)
	check(s.t, err)
	return response
}

func await(t *testing.T, what string, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(30 * time.Second):
		t.Fatalf("gave up waiting until %s", what)
	}
}

func expectBody(t *testing.T, response *http.Response, want string) {
	t.Helper()
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err != nil || string(body) != want {
		t.Errorf("got %q and %v, want %q", body, err, want)
	}
}

// trickle gives one byte after each gap.
func trickle(bytes int, gap time.Duration) io.Reader {
	reader, writer := io.Pipe()
	go func() {
		for range bytes {
			time.Sleep(gap)
			_, _ = writer.Write([]byte("x"))
		}
		_ = writer.Close()
	}()
	return reader
}

func countBody(w http.ResponseWriter, r *http.Request) {
	n, err := io.Copy(io.Discard, r.Body)
	fmt.Fprint(w, n, " whole: ", err == nil)
}
