package proxying_test

import (
	"bufio"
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
	address = strings.TrimPrefix(harness.DeadAddress(t), "http://")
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

// TestRequestsArriveAsFromNginx also holds each difference that docs/gateway.md lists to being one.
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
