package listener

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

const pause = 800 * time.Millisecond

func start(t *testing.T, handler http.HandlerFunc) *Listener {
	t.Helper()
	t.Parallel()
	l, err := Listen(t.Context(), Options{Address: "127.0.0.1:0", GRPC: true, StallTimeout: pause, Log: slog.New(slog.DiscardHandler)})
	check(t, err)
	go func() { _ = l.Serve(handler) }()
	t.Cleanup(func() { l.Stop(t.Context()) })
	return l
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exchange sends text, and gives all that arrives until the server closes the connection.
func exchange(t *testing.T, l *Listener, text string) string {
	t.Helper()
	conn, err := net.Dial("tcp", l.socket.Addr().String())
	check(t, err)
	defer conn.Close()
	check(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	_, err = io.WriteString(conn, text)
	check(t, err)
	answer, err := io.ReadAll(conn)
	check(t, err)
	return string(answer)
}

type sender func(url, contentType string, body io.Reader) *http.Response

func inBothVersions(t *testing.T, test func(*testing.T, sender)) {
	t.Parallel()
	for _, version := range []int{1, 2} {
		t.Run(fmt.Sprint("HTTP", version), func(t *testing.T) { test(t, senderOf(t, version)) })
	}
}

func senderOf(t *testing.T, version int) sender {
	protocols := &http.Protocols{}
	protocols.SetHTTP1(version == 1)
	protocols.SetUnencryptedHTTP2(version == 2)
	client := &http.Client{Transport: &http.Transport{Protocols: protocols}}
	return func(url, contentType string, body io.Reader) *http.Response {
		response, err := client.Post(url, contentType, body)
		check(t, err)
		if response.ProtoMajor != version {
			t.Errorf("the answer is in %s", response.Proto)
		}
		return response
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

func TestLargeHeadersPassAndOversizedOnesAreRefused(t *testing.T) {
	l := start(t, countBody)
	for size, want := range map[int]string{16 << 10: "200 OK", 40 << 10: "431 Request"} {
		value := strings.Repeat("x", size)
		answer := exchange(t, l, "GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nCookie: "+value+"\r\nAuthorization: "+value+"\r\n\r\n")
		if !strings.Contains(answer, want) {
			t.Errorf("two headers of %d bytes got %q", size, answer)
		}
	}
}

func TestAStalledRequestLosesItsConnection(t *testing.T) {
	const halfSent = " HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nabc"
	for name, c := range map[string]struct{ sent, want string }{
		"headers":     {"GET / HTTP/1.1\r\nHost: a\r\n", ""},
		"read body":   {"POST /read" + halfSent, "3 whole: false"},
		"unread body": {"POST /" + halfSent, "403 Forbidden"},
		"full duplex": {"POST /duplex" + halfSent, "403 Forbidden"},
	} {
		t.Run(name, func(t *testing.T) {
			l := start(t, func(w http.ResponseWriter, r *http.Request) {
				switch r.URL.Path {
				case "/read":
					countBody(w, r)
					return
				case "/duplex":
					_ = http.NewResponseController(w).EnableFullDuplex()
				}
				w.WriteHeader(http.StatusForbidden)
			})
			if answer := exchange(t, l, c.sent); !strings.Contains(answer, c.want) {
				t.Errorf("got %q, want %q", answer, c.want)
			}
		})
	}
}

func TestAStalledHTTP2BodyIsCut(t *testing.T) {
	l := start(t, countBody)
	silent, _ := io.Pipe()
	expectBody(t, senderOf(t, 2)(l.URL(), "text/plain", silent), "0 whole: false") //nolint:bodyclose // expectBody closes it
}

func TestAGRPCCallerMayBeSilent(t *testing.T) {
	l := start(t, countBody)
	expectBody(t, senderOf(t, 2)(l.URL(), "application/grpc", trickle(1, 2*pause)), "1 whole: true") //nolint:bodyclose // expectBody closes it
}

func TestASlowUploadAndALongPollOutlastThePause(t *testing.T) {
	inBothVersions(t, func(t *testing.T, send sender) {
		l := start(t, func(w http.ResponseWriter, r *http.Request) {
			countBody(w, r)
			ctx, cancel := context.WithTimeout(r.Context(), 2*pause)
			defer cancel()
			<-ctx.Done()
			fmt.Fprint(w, ", caller there: ", r.Context().Err() == nil)
		})
		expectBody(t, send(l.URL(), "text/plain", trickle(16, pause/10)), "16 whole: true, caller there: true") //nolint:bodyclose // expectBody closes it
	})
}

func TestAClientThatStopsReadingIsCut(t *testing.T) {
	inBothVersions(t, func(t *testing.T, send sender) {
		cut := make(chan struct{})
		l := start(t, func(w http.ResponseWriter, _ *http.Request) {
			defer close(cut)
			for chunk := make([]byte, 1<<20); ; {
				if _, err := w.Write(chunk); err != nil {
					return
				}
			}
		})
		response := send(l.URL(), "", nil)
		defer response.Body.Close()
		for range 16 {
			time.Sleep(pause / 10)
			_, err := io.CopyN(io.Discard, response.Body, 512<<10)
			check(t, err)
		}
		select {
		case <-cut:
			t.Fatal("a slow reader was cut")
		default:
		}
		select {
		case <-cut:
		case <-time.After(30 * time.Second):
			t.Error("the handler is still writing")
		}
	})
}

func TestAHijackedConnectionMayIdleAndHalfClose(t *testing.T) {
	l := start(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		time.Sleep(2 * pause)
		_, _ = io.WriteString(conn, "still here")
		_ = conn.(interface{ CloseWrite() error }).CloseWrite()
		_, _ = io.Copy(io.Discard, conn)
	})
	if answer := exchange(t, l, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"); answer != "still here" {
		t.Errorf("got %q", answer)
	}
}
