package listener

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestPipelinedRequestsAreAnsweredInOrder(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/read" {
				_, _ = io.Copy(w, r.Body)
			}
			r.Context().Done() // starts the watch for a hang-up, which must lose no byte
			fmt.Fprint(w, "<", r.URL.Path, r.Header["Once"], ">")
		})
		smuggled := w.head("GET /smuggled") + "\r\n"
		answer := s.exchange(w.head("GET /first") + "Once: 1\r\n\r\n" +
			w.head("POST /unread") + fmt.Sprintf("Content-Length: %d\r\n\r\n", len(smuggled)) + smuggled +
			w.head("POST /read") + "Content-Length: 3\r\n\r\n<b>\r\n" +
			w.head("GET /last") + "Connection: close\r\n\r\n" + smuggled)
		if got := strings.Join(regexp.MustCompile(`<.*?>`).FindAllString(answer, -1), ""); got != "</first[1]></unread[]><b></read[]></last[]>" {
			t.Errorf("got %s", answer)
		}
	})
}

func TestAForeignRequestTakesTheRestOfItsConnectionAlong(t *testing.T) {
	l, err := Listen(t.Context(), Options{Address: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	check(t, err)
	defer l.Stop(t.Context())
	go func() { _ = l.Serve(http.HandlerFunc(countBody)) }()
	s := served{Listener: l, t: t}
	for sent, want := range map[string]string{
		"POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n": "200 200 200",
		"POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\nx":     "200 100 200 200",
		"GET / HTTP/1.1\nHost: a\n\n":                                                            "200 200 200",
		"GET http://a/ HTTP/1.1\r\nHost: a\r\nFolded: a\r\n b\r\n\r\n":                           "200 200 200",
		"GET / HTTP/1.0\r\n\r\n":                                                                 "200 200",
		"GET / HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n":                                           "200 400",
		"GET /% HTTP/1.1\r\nHost: a\r\n\r\n":                                                     "200 400",
		"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab":         "200 400",
		"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: +1\r\n\r\na":                              "200 400",
		"POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding : chunked\r\nContent-Length: 0\r\n\r\n": "200 400",
	} {
		answer := s.exchange(s.head("GET /") + "\r\n" + sent + s.head("GET /") + "Connection: close\r\n\r\n")
		var statuses []string
		for _, match := range regexp.MustCompile(`HTTP/1\.\d (\d+)`).FindAllStringSubmatch(answer, -1) {
			statuses = append(statuses, match[1])
		}
		if got := strings.Join(statuses, " "); got != want {
			t.Errorf("%q: got %s, want %s", sent, got, want)
		}
	}
}

func TestAHangUpEndsTheRequestsContext(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		arrived, ended := make(chan struct{}), make(chan struct{})
		s := w.start(t, func(_ http.ResponseWriter, r *http.Request) {
			done := r.Context().Done()
			_, _ = io.Copy(io.Discard, r.Body)
			arrived <- struct{}{}
			<-done
			ended <- struct{}{}
		})
		for _, rest := range []string{"\r\n", "Content-Length: 1\r\n\r\nx"} {
			conn := s.dial()
			s.say(conn, w.head("POST /")+rest)
			await(t, "the request arrives", arrived)
			conn.Close()
			await(t, "the context ends", ended)
		}
	})
}

func TestACallerStillUploadingGetsToReadItsRefusal(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) })
		if answer := s.exchange(w.head("POST /") + "Content-Length: 12000000\r\n\r\n" + strings.Repeat("x", 12_000_000)); !strings.Contains(answer, "403 Forbidden") {
			t.Errorf("got %q", answer)
		}
	})
}

func TestStopEndsIdleConnectionsAndWaitsForCalls(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		arrived, release, stopped := make(chan struct{}), make(chan struct{}), make(chan struct{})
		s := w.start(t, func(w http.ResponseWriter, r *http.Request) {
			if arrived <- struct{}{}; r.URL.Path == "/slow" {
				<-release
			}
			fmt.Fprint(w, "done")
		})
		idle, busy := s.dial(), s.dial()
		for conn, target := range map[net.Conn]string{idle: "GET /", busy: "GET /slow"} {
			s.say(conn, w.head(target)+"\r\n")
			await(t, "the request arrives", arrived)
		}
		go func() {
			defer close(stopped)
			s.Stop(t.Context())
		}()
		if answer, _ := io.ReadAll(idle); !strings.HasSuffix(string(answer), "done") {
			t.Errorf("the idle connection got %q", answer)
		}
		select {
		case <-stopped:
			t.Error("Stop did not wait")
		default:
		}
		close(release)
		if answer, _ := io.ReadAll(busy); !strings.HasSuffix(string(answer), "done") || !strings.Contains(string(answer), "Connection: close") {
			t.Errorf("the call got %q", answer)
		}
		await(t, "Stop returns", stopped)
	})
}

func TestTheLoopAnswersAsNetHTTPDoes(t *testing.T) {
	long := strings.Repeat("x", 100<<10)
	with := func(status int, body string, header ...string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			for pair := range slices.Chunk(header, 2) {
				w.Header()[pair[0]] = append(w.Header()[pair[0]], strings.FieldsFunc(pair[1], func(r rune) bool { return r == '|' })...)
			}
			w.WriteHeader(status)
			w.Header().Set("Too-Late", "1")
			fmt.Fprint(w, body)
		}
	}
	handlers := map[string]http.HandlerFunc{
		"nothing":        func(http.ResponseWriter, *http.Request) {},
		"sniffed":        with(200, "<html>"),
		"sniffed, sized": with(200, "<html>", "Content-Length", "6"),
		"untyped":        with(200, "<html>", "Content-Type", "", "Date", ""),
		"encoded":        with(200, "abc", "Content-Encoding", "br"),
		"long":           with(200, long, "Set-Cookie", "a|b"),
		"long, sized":    with(200, long, "Content-Length", "102400"),
		"no content":     with(204, "x", "Content-Length", "1"),
		"not modified":   with(304, "x", "Content-Type", "a/b", "Etag", "1"),
		"odd status":     with(599, "x"),
		"closing":        with(200, "x", "Connection", "close"),
		"too short":      with(200, "x", "Content-Length", "2"),
		"too long":       with(200, "xyz", "Content-Length", "2"),
		"line breaks":    with(200, "x", "A", "b\r\nEvil: 1", "Bad Name", "1"),
		"panic":          func(http.ResponseWriter, *http.Request) { panic("on purpose") },
		"interim": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Link", "a")
			w.WriteHeader(http.StatusEarlyHints)
		},
		"trailers": func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, "a")
			_ = http.NewResponseController(w).Flush()
			fmt.Fprint(w, "b")
			w.Header().Set(http.TrailerPrefix+"Sum", "1")
		},
		"aborted": func(w http.ResponseWriter, _ *http.Request) {
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		},
	}
	for name, handler := range handlers {
		for _, method := range []string{"GET", "HEAD"} {
			var seen []string
			for _, w := range http1Ways()[:2] {
				answers := w.start(t, handler).exchange(w.head(method+" /") + "\r\n" + w.head(method+" /") + "Connection: close\r\n\r\n")
				seen = append(seen, describeResponses(answers, method))
			}
			if seen[0] != seen[1] {
				t.Errorf("%s to %s:\nthe loop gives %s\nnet/http gives %s", name, method, seen[0], seen[1])
			}
		}
	}
}

func describeResponses(answers, method string) (description string) {
	for reader := bufio.NewReader(strings.NewReader(answers)); ; {
		r, err := http.ReadResponse(reader, &http.Request{Method: method}) //nolint:bodyclose // it is read from memory
		if err != nil {
			return description
		}
		body, err := io.ReadAll(r.Body)
		if r.Header["Date"] != nil {
			r.Header.Set("Date", "given")
		}
		description += fmt.Sprintln(r.StatusCode, r.Header, r.TransferEncoding, r.Close, len(body), err, r.Trailer)
	}
}

func TestARefusalDoesNotWaitForTheBodyNorStopForItsRest(t *testing.T) {
	each(t, http1Ways(), func(t *testing.T, w way) {
		s := w.start(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) })
		conn := s.dial()
		s.say(conn, w.head("POST /")+"Content-Length: 100000\r\n\r\n")
		go func() { _, _ = io.Copy(conn, trickle(1000, pause/10)) }()
		if line, err := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(line, "403") {
			t.Errorf("got %q, %v", line, err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		if s.Stop(ctx); ctx.Err() != nil {
			t.Error("Stop waited for the body")
		}
	})
}
