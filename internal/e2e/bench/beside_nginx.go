package main

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A typical call has a browser's eight headers, and an answer of 2 KB with four more.
const typicalPath = "/typical"

func typicalCall(name, baseURL, host string, p99 *[]float64) load {
	return load{name: name, url: baseURL + typicalPath + "?user_key=" + keyOf(1), host: host, p99: p99, headers: []string{
		"User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/140.0 Safari/537.36",
		"Accept: application/json", "Accept-Encoding: gzip, br", "Accept-Language: en-GB,en;q=0.9", "Cache-Control: no-cache",
		"Origin: https://shop.example.com", "Referer: https://shop.example.com/cart",
		"traceparent: 00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01",
	}}
}

func (b *bench) besideNginx(ctx context.Context) error {
	pair, pairErr := b.writeKeyPair()
	spare, addressErr := freeAddresses(2)
	if err := errors.Join(pairErr, addressErr); err != nil {
		return err
	}
	tlsAddress, checkAddress := spare[0], spare[1]
	upstream, err := b.startUpstream(ctx)
	if err != nil {
		return err
	}
	defer upstream.stop()
	reference, err := b.startReference(ctx, upstream,
		fmt.Sprintf("listen %s ssl; ssl_protocols TLSv1.3; ssl_certificate %s; ssl_certificate_key %[2]s;", tlsAddress, pair))
	if err != nil {
		return err
	}
	defer reference.stop()
	g, s, err := b.startProvisioned(ctx, upstream, "--check-listen", checkAddress)
	if err != nil {
		return err
	}
	defer g.stop()
	secure, secureService, err := b.startProvisioned(ctx, upstream, "--tls-cert", pair, "--tls-key", pair, "--tls-listeners", "gateway")
	if err != nil {
		return err
	}
	defer secure.stop()

	var theirDelays, ourDelays []float64
	authrep := fmt.Sprintf("/transactions/authrep.xml?service_token=%s&service_id=%s&usage%%5Bhits%%5D=1&user_key=%s", s.token, s.id, keyOf(1))
	rates, err := b.interleave(ctx,
		load{name: "nginx", url: reference.url + keyTarget(1), host: s.host},
		load{name: "gateway", url: g.gateway + keyTarget(1), host: s.host},
		load{name: "authrep.xml", url: g.admin + authrep, host: "127.0.0.1"},
		typicalCall("nginx, typical", reference.url, s.host, &theirDelays),
		typicalCall("gateway, typical", g.gateway, s.host, &ourDelays),
		typicalCall("nginx, TLS", "https://"+tlsAddress, s.host, nil),
		typicalCall("gateway, TLS", strings.Replace(secure.gateway, "http", "https", 1), secureService.host, nil),
		load{name: "external check", url: "http://" + checkAddress + "/forward-auth", host: "127.0.0.1",
			headers: []string{"X-Forwarded-Method: GET", "X-Forwarded-Host: " + s.host, "X-Forwarded-Uri: " + keyTarget(1)}})
	if err != nil {
		return err
	}
	b.note("nginx, calls a second", plain, median(rates[0]))
	b.atLeast("Tiny call, share of nginx", medianRatio(rates[1], rates[0]), 0.8)
	b.atLeast("Typical call, share of nginx", medianRatio(rates[4], rates[3]), 0.75)
	b.atMost("  its p99, times nginx's", unit("%.1f"), medianRatio(ourDelays, theirDelays), 2)
	b.atLeast("Typical call over TLS, share of nginx", medianRatio(rates[6], rates[5]), 0.9)
	b.atLeast("authrep.xml, share of nginx", medianRatio(rates[2], rates[0]), 1.2)
	b.atLeast("External check, share of authrep.xml", medianRatio(rates[7], rates[2]), 1)
	return nil
}

// writeKeyPair puts a certificate and its key in one file. wrk checks none, so that of Go's test servers will do.
func (b *bench) writeKeyPair() (path string, err error) {
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	private, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		return "", err
	}
	path = filepath.Join(b.scratch, "pair.pem")
	return path, os.WriteFile(path, slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})), 0o600)
}
