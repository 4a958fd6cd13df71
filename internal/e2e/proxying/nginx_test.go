package proxying_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// startNginx is a plain reverse proxy before the upstream.
func startNginx(t *testing.T, upstream string) (address string) {
	program, dir := harness.Program(t, "nginx", "nginx", "/usr/sbin/nginx"), t.TempDir()
	address = harness.FreeAddress(t)
	configuration := `daemon off; master_process off; pid pid; events {} http { access_log off; server_tokens off;
		client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
		server { listen ` + address + `; underscores_in_headers on; large_client_header_buffers 4 32k;
		location / { proxy_pass ` + upstream + `; proxy_http_version 1.1; proxy_set_header Connection ""; } } }`
	harness.Succeeds(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(configuration), 0o600))
	nginx := exec.CommandContext(t.Context(), program, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	harness.Succeeds(t, nginx.Start())
	t.Cleanup(func() { _ = nginx.Wait() }) // the end of the test has killed it
	harness.Eventually(t, "nginx listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// withoutOwn drops the lines that each proxy adds as it likes, and puts the length last, since nginx moves it.
func withoutOwn(lines []string, own ...string) string {
	kept := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return withPrefix([]string{line}, append(own, "content-length:")...) != "" })
	return strings.Join(kept, "\n") + "\n" + strings.ToLower(withPrefix(lines, "content-length:"))
}

// TestRequestsArriveAsFromNginx also holds each difference that docs/http.md lists to being one.
func TestRequestsArriveAsFromNginx(t *testing.T) {
	if handedOver() {
		t.Skip("it makes its own requests")
	}
	url, requests := recordRaw(t, emptyOK)
	f, nginx := before(t, url), startNginx(t, url)
	send := func(address, line, rest string) string {
		conn := harness.Must(net.Dial("tcp", address))(t)
		defer conn.Close()
		if !strings.Contains(line, " HTTP/") {
			line += " HTTP/1.1"
		}
		say(conn, line+"\r\nHost: "+f.service.Host+"\r\nKey: "+key+"\r\n"+rest)
		reader := bufio.NewReader(conn)
		status, _, _ := readResponse(t, reader)
		if status == http.StatusContinue {
			status, _, _ = readResponse(t, reader)
		}
		if status != http.StatusOK {
			return strconv.Itoa(status)
		}
		return withoutOwn(<-requests, "x-forwarded-", "x-real-ip:", "x-3scale-")
	}
	const chunked = "Transfer-Encoding: chunked\r\n\r\n"
	type request struct{ line, rest string }
	alike := []request{
		{"GET /", "b: 1\r\nA: 2\r\nB: 3\r\nEmpty:\r\nSOAPAction:   \"x\"  \r\nunder_score: é\r\n\r\n"},
		{"GET /", "Cookie: a=1\r\nCookie: b=2\r\nPragma: no-cache\r\nRange: bytes=1-\r\nIf-None-Match: \"a\"\r\nAccept-Encoding: gzip\r\n\r\n"},
		{"GET /", "Authorization: Bearer " + strings.Repeat("x", 20<<10) + "\r\n\r\n"},
		{"GET /", "Keep-Alive: 5\r\nTE: trailers\r\nUpgrade: h2c\r\n\r\n"},
		{"GET /", "Content-Length: 1\r\n\r\na"},
		{"GET / HTTP/1.0", "a: 1\r\n\r\n"},
		{"GET http://" + f.service.Host + "/absolute?a", "\r\n"},
		{"GET /", "bARE: lf\n\n"},
		{"HEAD /", "\r\n"}, {"POST /", "\r\n"}, {"DELETE /", "Content-Length: 0\r\n\r\n"}, {"OPTIONS /", "\r\n"},
		{"PUT /", "content-length: 003\r\n\r\nabc"},
		{"PATCH /", "Content-Length: 40000\r\n\r\n" + strings.Repeat("x", 40000)},
		{"POST /", "Expect: 100-continue\r\nContent-Length: 1\r\n\r\na"},
		{"POST /", chunked + "1;x=y\r\na\r\n1\r\nb\r\n0\r\nSum: 1\r\n\r\n"},
		{"POST /", "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"},
		{"POST /", "Content-Length: -1\r\n\r\n"},
		{"POST /", "Transfer-Encoding: gzip\r\n\r\n"},
		{"GET /", "Host: b\r\n\r\n"}, {"GET /", "Spaced : a\r\n\r\n"}, {"GET /", "Nul: \x00\r\n\r\n"},
	}
	for target := range strings.FieldsSeq(`/a%2Fb //a//b/ /a;v=1 /?z=1&a=2&z=0 /? /?q=%zz+%20 /%7Eu/caf%c3%a9 /café?é=[1] /a|b^{c} /100% /%00 /../a`) {
		alike = append(alike, request{"GET " + target, "\r\n"})
	}
	different := []request{
		{"POST /", chunked + "5000\r\n" + strings.Repeat("x", 20<<10) + "\r\n0\r\n\r\n"},
		{"POST /", "Content-Length: 1\r\n" + chunked + "0\r\n\r\n"},
		{"GET /", "Connection: Private\r\nPrivate: 1\r\n\r\n"},
		{"GET /", "Proxy-Authorization: a\r\n\r\n"},
		{"GET /", "Forwarded: for=a\r\n\r\n"},
		{"GET /", "Folded: a\r\n b\r\n\r\n"},
		{"GET /a/../b", "\r\n"},
		{"GET /a#b", "\r\n"},
	}
	for i, r := range slices.Concat(alike, different) {
		ours, theirs := send(strings.TrimPrefix(f.GatewayURL(), "http://"), r.line, r.rest), send(nginx, r.line, r.rest)
		if (ours == theirs) != (i < len(alike)) {
			t.Errorf("%s %.80q:\nfrom us    %.300q\nfrom nginx %.300q", r.line, r.rest, ours, theirs)
		}
	}
}

func TestAnswersArriveAsFromNginx(t *testing.T) {
	if handedOver() {
		t.Skip("it makes its own requests")
	}
	const ok, empty, chunked = "HTTP/1.1 200 OK\r\n", "Content-Length: 0\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n"
	alike := []string{
		ok + "b: 1\r\nA: 2\r\nB: 3\r\nEmpty:\r\nunder_score: é\r\nSpaced:   a  \r\n" + empty,
		ok + "Set-Cookie: a=1; Path=/\r\nset-cookie: b=2; Domain=example.test\r\nVary: a\r\nVary: b\r\n" + empty,
		ok + "Content-Type: text/plain; charset=latin1\r\nContent-Encoding: gzip\r\nContent-Length: 3\r\n\r\nabc",
		ok + "Content-Length: 6\r\n\r\n<html>",
		ok + "Content-Length: 100000\r\n\r\n" + strings.Repeat("x", 100000),
		ok + "Keep-Alive: timeout=5\r\nConnection: keep-alive\r\n" + empty,
		ok + "Pragma: no-cache\r\nETag: W/\"a\"\r\nLast-Modified: yesterday\r\n" + empty,
		ok + chunked + "1;x=y\r\na\r\n1\r\nb\r\n0\r\n\r\n",
		ok + "\r\nto the end",
		"HTTP/1.0 200 OK\nbARE: lf\nContent-Length: 1\n\na",
		"HTTP/1.1 204 No Content\r\nA: 1\r\n\r\n",
		"HTTP/1.1 206 Partial Content\r\nContent-Range: bytes 1-2/9\r\nContent-Length: 2\r\n\r\nbc",
		"HTTP/1.1 304 Not Modified\r\nETag: \"a\"\r\n\r\n",
		"HTTP/1.1 302 Found\r\nLocation: https://elsewhere.example.test/a?b\r\n" + empty,
		"HTTP/1.1 401 Unauthorized\r\nWWW-Authenticate: Basic realm=\"a\"\r\nWWW-Authenticate: Bearer\r\n" + empty,
		"HTTP/1.1 503 Service Unavailable\r\nRetry-After: 5\r\nContent-Length: 4\r\n\r\nbusy",
		ok + "Nul: \x00\r\n" + empty,
		ok + "Content-Length: 9\r\n\r\nshort",
		ok + chunked + "5\r\nab",
		"",
	}
	different := []string{
		"HTTP/1.1 200 Fine\r\n" + empty,
		ok + "Server: theirs\r\n" + empty,
		ok + "X-Accel-Expires: 1\r\n" + empty,
		ok + "Connection: Private\r\nPrivate: 1\r\n" + empty,
		ok + "Long: " + strings.Repeat("x", 20<<10) + "\r\n" + empty,
		ok + "Folded: a\r\n b\r\n" + empty,
		ok + chunked + "0\r\nSum: 1\r\n\r\n",
		"not HTTP\r\n\r\n",
	}
	// Versions of nginx differ on these.
	ambiguous := []string{
		ok + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
		ok + "Content-Length: -1\r\n\r\n",
		ok + "Transfer-Encoding: gzip\r\n\r\n",
	}
	answers := slices.Concat(alike, different, ambiguous)
	url := serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		if request, err := http.ReadRequest(reader); err == nil {
			i, _ := strconv.Atoi(request.URL.Path[1:])
			say(conn, answers[i])
		}
	})
	f, nginx := before(t, url), startNginx(t, url)
	fetch := func(address string, i int) string {
		conn := harness.Must(net.Dial("tcp", address))(t)
		defer conn.Close()
		say(conn, "GET /"+strconv.Itoa(i)+" HTTP/1.1\r\nHost: "+f.service.Host+"\r\nKey: "+key+"\r\n\r\n")
		var raw strings.Builder
		response, err := http.ReadResponse(bufio.NewReader(io.TeeReader(conn, &raw)), nil)
		if err != nil {
			return "broken off"
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		if err != nil {
			return "broken off"
		} else if response.StatusCode == http.StatusBadGateway {
			return "502"
		}
		head := readHead(bufio.NewReader(strings.NewReader(raw.String())))
		return withoutOwn(head, "date:", "connection:", "server: nginx", "transfer-encoding:") + fmt.Sprintln(string(body), response.Trailer)
	}
	for i, answer := range answers {
		ours := fetch(strings.TrimPrefix(f.GatewayURL(), "http://"), i)
		if slices.Contains(ambiguous, answer) {
			harness.Equal(t, answer, ours, "502")
		} else if theirs := fetch(nginx, i); (ours == theirs) != (i < len(alike)) {
			t.Errorf("%.80q:\nfrom us    %.300q\nfrom nginx %.300q", answer, ours, theirs)
		}
	}
}
