package listener

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestLargeHeadersPassAndOversizedOnesAreRefused(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		s := w.start(t, countBody)
		for size, want := range map[int]string{16 << 10: "200 OK", 40 << 10: "431 Request"} {
			value := strings.Repeat("x", size)
			answer := s.exchange(w.head("GET /") + "Connection: close\r\nCookie: " + value + "\r\nAuthorization: " + value + "\r\n\r\n")
			if !strings.Contains(answer, want) {
				t.Errorf("two headers of %d bytes got %q", size, answer)
			}
		}
	})
}

func TestAStalledRequestLosesItsConnection(t *testing.T) {
	const halfSent = "Content-Length: 9\r\n\r\nabc"
	each(t, http1Ways(), func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, r *http.Request) {
			switch r.URL.Path {
			case "/read":
				countBody(w, r)
				return
			case "/duplex":
				_ = http.NewResponseController(w).EnableFullDuplex()
			}
			w.WriteHeader(http.StatusForbidden)
		})
		for name, c := range map[string]struct{ sent, want string }{
			"nothing":     {"", ""},
			"headers":     {w.head("GET /"), ""},
			"read body":   {w.head("POST /read") + halfSent, "3 whole: false"},
			"unread body": {w.head("POST /") + halfSent, "403 Forbidden"},
			"full duplex": {w.head("POST /duplex") + halfSent, "403 Forbidden"},
		} {
			if answer := s.exchange(c.sent); !strings.Contains(answer, c.want) {
				t.Errorf("%s: got %q, want %q", name, answer, c.want)
			}
		}
	})
}

func TestAStalledBodyIsCutInEveryVersion(t *testing.T) {
	each(t, allWays(), func(t *testing.T, w way) {
		silent, speak := io.Pipe()
		defer func() { _ = speak.Close() }()
		go func() { _, _ = speak.Write([]byte("x")) }()
		expectBody(t, w.start(t, countBody).post("text/plain", 9, silent), "1 whole: false") //nolint:bodyclose // expectBody closes it
	})
}

func TestAGRPCCallerMayBeSilent(t *testing.T) {
	t.Parallel()
	expectBody(t, way{http2: true}.start(t, countBody).post("application/grpc", -1, trickle(1, 2*pause)), "1 whole: true") //nolint:bodyclose // expectBody closes it
}

func TestACallerMayPauseWhileTheResponseFlows(t *testing.T) {
	each(t, allWays(), func(t *testing.T, w way) {
		body, speak := io.Pipe()
		s := w.start(t, func(w http.ResponseWriter, r *http.Request) {
			control, read := http.NewResponseController(w), make(chan error)
			_ = control.EnableFullDuplex()
			go func() {
				_, err := io.Copy(io.Discard, r.Body)
				read <- err
			}()
			for range 16 {
				fmt.Fprint(w, ".")
				_ = control.Flush()
				time.Sleep(pause / 10)
			}
			_, _ = speak.Write([]byte("x"))
			_ = speak.Close()
			fmt.Fprint(w, <-read)
		})
		expectBody(t, s.post("text/plain", 1, body), strings.Repeat(".", 16)+"<nil>") //nolint:bodyclose // expectBody closes it
	})
}

func TestASlowUploadAndALongPollOutlastThePause(t *testing.T) {
	each(t, allWays(), func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithCancel(r.Context())
			defer cancel()
			countBody(w, r)
			time.Sleep(2 * pause)
			fmt.Fprint(w, ", caller there: ", ctx.Err() == nil)
		})
		expectBody(t, s.post("text/plain", 16, trickle(16, pause/10)), "16 whole: true, caller there: true") //nolint:bodyclose // expectBody closes it
	})
}

func TestAClientThatStopsReadingIsCut(t *testing.T) {
	each(t, allWays(), func(t *testing.T, w way) {
		cut := make(chan struct{})
		response := w.start(t, func(w http.ResponseWriter, _ *http.Request) {
			defer close(cut)
			for chunk := make([]byte, 1<<20); ; {
				if _, err := w.Write(chunk); err != nil {
					return
				}
			}
		}).post("", 0, nil)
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
		await(t, "the handler stops writing", cut)
	})
}

func TestAHijackedConnectionMayIdleAndHalfClose(t *testing.T) {
	ways := slices.DeleteFunc(http1Ways(), func(w way) bool { return w.foreign == "" })
	each(t, ways, func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, _ *http.Request) {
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
		if answer := s.exchange(w.head("GET /") + "\r\n"); answer != "still here" {
			t.Errorf("got %q", answer)
		}
	})
}
