package proxying_test

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func asPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func clientCertificate(t *testing.T, name string) (certificate, privateKey string) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	harness.Succeeds(t, err)
	self := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour)}
	return asPEM("CERTIFICATE", harness.Must(x509.CreateCertificate(rand.Reader, self, self, public, private))(t)),
		asPEM("PRIVATE KEY", harness.Must(x509.MarshalPKCS8PrivateKey(private))(t))
}

// secureUpstream answers with the name in the client's certificate, and with what it got of a proxy's credentials.
func secureUpstream(t *testing.T) (address, ca string) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := "nobody"
		if shown := r.TLS.PeerCertificates; len(shown) > 0 {
			name = shown[0].Subject.CommonName
		}
		say(w, name+r.Header.Get("Proxy-Authorization"))
	}))
	server.TLS, server.EnableHTTP2 = &tls.Config{ClientAuth: tls.RequestClientCert, NextProtos: []string{"h2", "http/1.1"}}, true
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL, asPEM("CERTIFICATE", server.Certificate().Raw)
}

func (f front) callGRPC() string {
	transport, request := &http.Transport{Protocols: http2Only()}, f.request("POST", strings.NewReader("x"))
	defer transport.CloseIdleConnections()
	request.Header.Set("Content-Type", "application/grpc")
	response, err := transport.RoundTrip(request)
	harness.Succeeds(f.t, err)
	defer response.Body.Close()
	return string(harness.Must(io.ReadAll(response.Body))(f.t))
}

func TestEachClientCertificateHasItsOwnConnections(t *testing.T) {
	address, ca := secureUpstream(t)
	f := before(t, address, func(in *model.Integration) { in.UpstreamCA = ca })
	dataURL := func(text string) string {
		return "data:application/octet-stream;name=client.pem;base64," + base64.StdEncoding.EncodeToString([]byte(text))
	}
	configuration := func(name string, cas ...string) string {
		certificate, privateKey := clientCertificate(t, name)
		return string(harness.Must(json.Marshal(map[string]any{
			"certificate_type": "embedded", "certificate_key_type": "embedded", "certificate": dataURL(certificate), "certificate_key": dataURL(privateKey),
			"ca_certificates": cas, "verify": cas != nil,
		}))(t))
	}
	for _, name := range []string{"first", "second", "nobody"} {
		if f.chain(); name != "nobody" {
			f.chain("upstream_mtls", configuration(name))
			f.trialSays("/", "CN="+name)
		}
		harness.Equal(t, "HTTP and gRPC", f.call("GET", "/").Body+" "+f.callGRPC(), name+" "+name)
	}
	f.service.Configure(func(in *model.Integration) { in.UpstreamCA = "" })
	f.chain("upstream_mtls", configuration("unverified"))
	harness.Equal(t, "an unknown CA", f.call("GET", "/").Status, 502)
	f.chain("upstream_mtls", configuration("verified", ca))
	harness.Equal(t, "the policy's CA", f.call("GET", "/").Body, "verified")
}

func TestAClientKeyIsEnteredInThePortalAndNeverShown(t *testing.T) {
	address, ca := secureUpstream(t)
	f := frontOf(t, harness.Start(t, harness.WithAdmin), address)
	certificate, privateKey := clientCertificate(t, "typed")
	other, otherKey := clientCertificate(t, "other")
	v := f.SignedInAdmin().Open("/services/1/policies").Follow("Add Upstream mutual TLS")
	v.Press("Add policy", "certificate", certificate, "certificate_key", otherKey, "ca_certificates", other+ca).Gets(422, "private key of the first certificate")
	secret := strings.Split(privateKey, "\n")[1][24:]
	v.Press("Add policy", "certificate_key", privateKey).Sees("2 given").Lacks(secret).Follow("Edit Upstream mutual TLS").Lacks(secret).Press("Save policy")
	f.deploy()
	harness.Equal(t, "shown", f.call("GET", "/").Body, "typed")
}

// forwardProxy admits the user "me" and reports each request. It reaches only the given upstreams.
func forwardProxy(t *testing.T, upstreams ...string) (address string, requests chan string) {
	requests = make(chan string, 20)
	address = serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for r, err := http.ReadRequest(reader); err == nil; r, err = http.ReadRequest(reader) {
			requests <- r.Method + " " + r.RequestURI
			switch {
			case r.Header.Get("Proxy-Authorization") != "Basic "+base64.StdEncoding.EncodeToString([]byte("me:hush/hush")):
				say(conn, "HTTP/1.1 407 Who\r\nContent-Length: 0\r\n\r\n")
			case r.Method != http.MethodConnect:
				say(conn, "HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nproxied")
			case slices.ContainsFunc(upstreams, func(u string) bool { return strings.HasSuffix(u, "//"+r.Host) }):
				onward, err := net.Dial("tcp", r.Host)
				if err != nil {
					return
				}
				say(conn, "HTTP/1.1 200 OK\r\n\r\n")
				go func() { _, _ = io.Copy(conn, onward) }()
				_, _ = io.Copy(onward, reader)
				onward.Close()
				return
			}
		}
	})
	return strings.TrimPrefix(address, "http://"), requests
}

func TestCallsGoThroughTheHTTPProxy(t *testing.T) {
	plain := named(t, "plain")
	secure, ca := secureUpstream(t)
	address, requests := forwardProxy(t, plain, secure)
	f := frontOf(t, harness.Start(t, harness.WithAdmin), secure, func(in *model.Integration) { in.UpstreamCA = ca })
	f.mount("plain", "/plain", plain)
	seen := func(answer string) string {
		for len(requests) > 0 {
			answer += ", " + <-requests
		}
		return answer
	}
	harness.Equal(t, "at first", seen(f.call("GET", "/plain").Body+" "+f.call("GET", "/").Body), "plain / nobody")
	f.chain("http_proxy", `{"all_proxy":"http://me:hush%2Fhush@`+address+`"}`)
	harness.Equal(t, "http", seen(f.call("GET", "/plain/a%2Fb?c").Body), "proxied, GET "+plain+"/a%2Fb?c")
	harness.Equal(t, "https", seen(f.call("GET", "/").Body), "nobody, CONNECT "+strings.TrimPrefix(secure, "https://"))
	harness.Equal(t, "gRPC", seen(f.callGRPC()), "nobody, CONNECT "+strings.TrimPrefix(secure, "https://"))
	harness.Equal(t, "a WebSocket", seen(f.with("/plain/ws", "Upgrade", "websocket", "Connection", "Upgrade").Body), "plain /ws, CONNECT "+strings.TrimPrefix(plain, "http://"))
	f.trialSays("/", "https upstreams through "+address)

	f.chain("http_proxy", `{"http_proxy":"http://me:hush-wrong@`+address+`"}`)
	harness.Equal(t, "only for http", fmt.Sprint(f.call("GET", "/plain").Status, f.call("GET", "/").Status), "502 200")
	f.chain("http_proxy", `{"https_proxy":"http://me:hush-wrong@`+address+`"}`)
	harness.Equal(t, "only for https", fmt.Sprint(f.call("GET", "/plain").Status, f.call("GET", "/").Status), "200 502")
	if told := f.Log.String() + fmt.Sprint(f.try("/")); strings.Contains(told, "hush") || !strings.Contains(told, "other credentials") {
		t.Errorf("the log and the trial say %s", told)
	}
	f.SignedInAdmin().Open("/services/1/policies").Lacks("hush").Follow("Edit HTTP proxy").Lacks("hush")
}
