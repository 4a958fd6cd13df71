package proxying_test

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// readHead gives a head's lines as they were sent.
func readHead(reader *bufio.Reader) (lines []string) {
	for {
		line, err := reader.ReadString('\n')
		if line = strings.TrimRight(line, "\r\n"); err != nil || line == "" {
			return lines
		}
		lines = append(lines, line)
	}
}

// recordRaw is an upstream that reports each request's head, and its body as it was framed, and gives one answer.
func recordRaw(t *testing.T, answer string) (url string, requests <-chan []string) {
	seen := make(chan []string, 8)
	return serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for {
			var raw strings.Builder
			if !skipRequest(bufio.NewReader(io.TeeReader(reader, &raw))) {
				return
			}
			seen <- strings.Split(raw.String(), "\r\n")
			say(conn, answer)
		}
	}), seen
}

func withPrefix(lines []string, prefixes ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(strings.ToLower(line), prefix) })
	}), ", ")
}

func TestFieldsKeepTheirOrderAndSpelling(t *testing.T) {
	const sent = "z-last: 1, SOAPAction: 2, a-FIRST: 3, Z-Last: 4, content-length: 0, ETag: 5"
	url, requests := recordRaw(t, "HTTP/1.1 200 OK\r\n"+strings.ReplaceAll(sent, ", ", "\r\n")+"\r\n\r\n")
	_, reader := before(t, url).open("POST /", strings.Split(sent, ", ")...)
	ours, want := []string{"z-", "soap", "a-", "content-l", "etag"}, sent
	harness.Equal(t, "at the upstream", withPrefix(<-requests, ours...), want)
	harness.Equal(t, "at the caller", withPrefix(readHead(reader), ours...), want)
}

func TestALongHeadKeepsItsOrderAfterAContinue(t *testing.T) {
	sent := "z: " + strings.Repeat("z", 9000) + ", content-TYPE: a/b, a: 1, content-length: 2"
	url := serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for skipRequest(reader) {
			say(conn, "HTTP/1.1 200 OK\r\n"+strings.ReplaceAll(sent, ", ", "\r\n")+"\r\n\r\nok")
		}
	})
	conn, reader := before(t, url).open("POST /", "Expect: 100-continue", "Content-Length: 1")
	harness.Equal(t, "the first answer", readHead(reader)[0], "HTTP/1.1 100 Continue")
	say(conn, "a")
	harness.Equal(t, "the fields", withPrefix(readHead(reader), "z:", "a:", "content-"), sent)
	expectNext(t, reader, "ok")
}

func TestAPragmaGainsNothingAndATrailerKeepsItsSpelling(t *testing.T) {
	url, requests := recordRaw(t, "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\ncontent-MD5: b\r\n\r\n")
	f := before(t, url)
	_, reader := f.open("GET /", "Pragma: no-cache")
	harness.Equal(t, "at the upstream", withPrefix(<-requests, "pragma", "cache"), "Pragma: no-cache")
	readHead(reader)
	expectNext(t, reader, "1\r\na\r\n0\r\ncontent-MD5: b\r\n\r\n")
	f.open("GET /", "Pragma: no-cache", "Cache-Control: no-cache")
	harness.Equal(t, "with both", withPrefix(<-requests, "pragma", "cache"), "Pragma: no-cache, Cache-Control: no-cache")
}

func TestAWebSocketHandshakeKeepsItsSpelling(t *testing.T) {
	url, requests := recordRaw(t, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Accept: b\r\n\r\n")
	_, reader := before(t, url).open("GET /", "Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Key: a")
	harness.Equal(t, "at the upstream", withPrefix(<-requests, "sec-"), "Sec-WebSocket-Key: a")
	harness.Equal(t, "at the caller", withPrefix(readHead(reader), "sec-"), "Sec-WebSocket-Accept: b")
}

func TestFramingIsKeptButForAShortChunkedBody(t *testing.T) {
	url, requests := recordRaw(t, emptyOK)
	f, long := before(t, url), strings.Repeat("x", 20<<10)
	const chunked = "Transfer-Encoding: chunked"
	for _, c := range []struct{ name, line, field, body, later, want string }{
		{"no length", "POST /", "A: b", "", "", ""},
		{"an empty body", "DELETE /", "Content-Length: 0", "", "", "Content-Length: 0"},
		{"a length that Connection names", "POST /", "Content-Length: 01\r\nConnection: Content-Length", "a", "", "Content-Length: 1"},
		{"short chunks", "POST /", chunked, "1\r\na\r\n2\r\nbc\r\n0\r\n\r\n", "", "Content-Length: 3"},
		{"no chunks", "POST /", chunked, "0\r\n\r\n", "", "Content-Length: 0"},
		{"long chunks", "POST /", chunked, "5000\r\n" + long + "\r\n0\r\n\r\n", "", chunked},
		{"slow chunks", "POST /", chunked, "1\r\na\r\n", "0\r\n\r\n", chunked},
	} {
		conn, reader := f.open(c.line, c.field)
		if say(conn, c.body); c.later != "" {
			time.Sleep(time.Second)
			say(conn, c.later)
		}
		status, _, _ := readResponse(t, reader)
		harness.Equal(t, c.name, status, http.StatusOK)
		harness.Equal(t, c.name, withPrefix(<-requests, "content-length", "transfer-"), c.want)
	}
}

func TestInterimResponsesPass(t *testing.T) {
	url, _ := recordRaw(t, "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nlink: </a.css>\r\nConnection: x\r\n\r\n"+
		strings.Repeat("HTTP/1.1 102 Processing\r\n\r\n", 20)+emptyOK)
	_, reader := before(t, url).open("GET /")
	harness.Equal(t, "the first", strings.Join(readHead(reader), ", "), "HTTP/1.1 103 Early Hints, link: </a.css>")
	for range 20 {
		harness.Equal(t, "the next", strings.Join(readHead(reader), ", "), "HTTP/1.1 102 Processing")
	}
	harness.Equal(t, "the final one", withPrefix(readHead(reader), "http/", "link"), "HTTP/1.1 200 OK")
}

func TestAMalformedTargetIsListedForItsCaller(t *testing.T) {
	if handedOver() {
		t.Skip("net/http refuses it unseen")
	}
	f := before(t, harness.DeadAddress(t))
	for _, target := range []string{"/100%", "/a%zz", "/a b", "/?a b"} {
		reply := f.call("GET", target)
		listed := harness.Must(f.Refusals().Find(t.Context(), refusals.Filter{RequestID: "id: " + reply.Header.Get("X-Request-Id"), ApplicationID: f.application().ID}))(t)
		if reply.Status != http.StatusBadRequest || reply.Header.Get("X-Request-Id") == "" || listed.Total != 1 {
			t.Errorf("%s: got %d, listed %d times", target, reply.Status, listed.Total)
		}
	}
}

func trusting(server *httptest.Server) func(*model.Integration) {
	return func(in *model.Integration) {
		in.UpstreamCA = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	}
}

func TestAHostRewriteIsTheTLSNameOfAnUpstreamAtAnAddress(t *testing.T) {
	// The certificate is for example.com and 127.0.0.1, and not for 127.0.0.2.
	start := func(address string) *httptest.Server {
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { say(w, r.TLS.ServerName) }))
		listener, err := net.Listen("tcp", address+":0")
		if err != nil {
			t.Skipf("this system has no %s on loopback", address)
		}
		server.Listener.Close()
		server.Listener = listener
		server.StartTLS()
		t.Cleanup(server.Close)
		return server
	}
	named, unnamed := start("127.0.0.1"), start("127.0.0.2")
	f := before(t, named.URL)
	for _, c := range []struct {
		server        *httptest.Server
		trusted       bool
		rewrite, want string
	}{
		{unnamed, true, "example.com:8443", "example.com"},
		{named, true, "other.test", "other.test"},
		{unnamed, true, "other.test", "Bad Gateway"},
		{unnamed, false, "example.com", "Bad Gateway"},
	} {
		f.service.Configure(func(in *model.Integration) {
			if in.PrivateURL, in.HostRewrite, in.UpstreamCA = c.server.URL, c.rewrite, ""; c.trusted {
				trusting(c.server)(in)
			}
		})
		harness.Equal(t, c.server.URL+" as "+c.rewrite, strings.TrimSpace(f.call("GET", "/").Body), c.want)
	}
}

func TestAnUpstreamMayRenegotiateOnEveryCall(t *testing.T) {
	harness.Program(t, "Node.js", "node")
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	const script = `const server = require("https").createServer({ cert: process.env.PAIR, key: process.env.PAIR, maxVersion: "TLSv1.2" },
		(q, r) => q.resume().socket.renegotiate({ requestCert: true, rejectUnauthorized: false }, () => r.end("again"))
	).listen(0, "127.0.0.1", () => console.log(server.address().port)); process.stdin.resume().on("end", process.exit)`
	node, private := exec.CommandContext(t.Context(), "node", "-e", script), harness.Must(x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey))(t)
	node.Env = append(os.Environ(), "PAIR="+string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}))+
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	input, output := harness.Must(node.StdinPipe())(t), harness.Must(node.StdoutPipe())(t)
	harness.Succeeds(t, node.Start())
	t.Cleanup(func() { _, _ = input.Close(), node.Wait() })
	f := before(t, "https://127.0.0.1:"+strings.TrimSpace(harness.Must(bufio.NewReader(output).ReadString('\n'))(t)), trusting(lender))
	for range 3 {
		harness.Equal(t, "a call that cannot be repeated", f.call("POST", "/").Body, "again")
	}
}

func TestAGRPCStreamStaysOpenWhileOnlyTheCallerSpeaks(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		n, _ := io.Copy(io.Discard, r.Body)
		fmt.Fprint(w, n)
	}))
	server.Config.Protocols = http2Only()
	server.Start()
	t.Cleanup(server.Close)
	transport := &http.Transport{Protocols: http2Only()}
	t.Cleanup(transport.CloseIdleConnections)
	f := before(t, server.URL, timeouts(`{"read_timeout":1}`))
	in, out := f.openGRPC(transport, key)
	for range 20 {
		say(in, "x")
		time.Sleep(100 * time.Millisecond)
	}
	harness.Succeeds(t, in.(io.Closer).Close())
	expectNext(t, out, "20")
	_, out = f.openGRPC(transport, key)
	expectCutOff(t, "a stream on which nobody speaks", out)
}

func TestAnInterimResponseAndOur100ContinueDoNotMix(t *testing.T) {
	f := before(t, serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for request, err := http.ReadRequest(reader); err == nil; request, err = http.ReadRequest(reader) {
			say(conn, "HTTP/1.1 103 Early Hints\r\n\r\n")
			_, _ = io.Copy(io.Discard, request.Body)
			say(conn, emptyOK)
		}
	}))
	for range 40 {
		conn, reader := f.open("POST /", "Expect: 100-continue", "Content-Length: 20000")
		say(conn, strings.Repeat("x", 20000))
		var statuses []int
		for status := 0; status < http.StatusOK; statuses = append(statuses, status) {
			status, _, _ = readResponse(t, reader)
		}
		harness.Equal(t, "the answers", fmt.Sprint(slices.Compact(statuses)), "[100 103 200]")
	}
}

func TestEachRequestOfAConnectionAndEachPolicyHasItsOwnSpelling(t *testing.T) {
	url, requests := recordRaw(t, emptyOK)
	f := before(t, url, func(in *model.Integration) {
		headers := model.NewPolicy("headers")
		headers.Configuration = []byte(`{"request":[{"op":"set","header":"X-API-Version","value":"2"}],"response":[{"op":"set","header":"ETag","value":"a"}]}`)
		in.Policies = append(in.Policies, headers)
	})
	conn, reader := f.open("GET /")
	harness.Equal(t, "a policy's, at the upstream", withPrefix(<-requests, "x-api"), "X-API-Version: 2")
	harness.Equal(t, "a policy's, at the caller", withPrefix(readHead(reader), "etag"), "ETag: a")
	say(conn, "GET / HTTP/1.1\r\nHost: "+f.service.Host+"\r\nKey: "+key+"\r\nSOAPAction: b\r\n\r\n")
	harness.Equal(t, "the next request's", withPrefix(<-requests, "soap"), "SOAPAction: b")
}
