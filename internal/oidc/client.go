// Package oidc finds OpenID providers' keys and verifies their access tokens.
package oidc

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"gatehouse/internal/lib/charset"
	"gatehouse/internal/wire/peer"
)

const (
	requestTimeout  = 5 * time.Second
	maxAnswerHeader = 64 << 10
	maxRedirects    = 3
)

// NewClient makes a client for one provider. It trusts the system's CAs, and those in caPEM if that is not empty.
func NewClient(caPEM string) (*http.Client, error) {
	secure, err := peer.ClientTLS(caPEM)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{
		TLSClientConfig: secure, Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, IdleConnTimeout: time.Minute, MaxIdleConnsPerHost: 16,
		MaxResponseHeaderBytes: maxAnswerHeader,
	}
	return &http.Client{Transport: transport, Timeout: requestTimeout, CheckRedirect: checkRedirect}, nil
}

// checkRedirect keeps a request that may carry a secret within its server. One for a public document may go on to another, but never out of TLS.
func checkRedirect(next *http.Request, earlier []*http.Request) error {
	first, last := earlier[0], earlier[len(earlier)-1]
	sameServer := next.URL.Scheme == first.URL.Scheme && next.URL.Host == first.URL.Host
	public := first.Method == http.MethodGet && first.Header.Get("Authorization") == ""
	if len(earlier) > maxRedirects || !sameServer && !public || last.URL.Scheme == "https" && next.URL.Scheme != "https" {
		return http.ErrUseLastResponse
	}
	return nil
}

type statusError struct {
	address string
	code    int
}

func (e statusError) Error() string {
	return fmt.Sprintf("%s answered %d %s", e.address, e.code, http.StatusText(e.code))
}

func getJSON(ctx context.Context, client *http.Client, address string, document any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return fmt.Errorf("%q is not a URL", address)
	}
	return doJSON(client, request, document)
}

// doJSON reads a 200 answer. Its errors are for admins to read, and quote nothing of the answer.
func doJSON(client *http.Client, request *http.Request, document any) error {
	address := request.URL.Redacted()
	request.Header.Set("Accept", "application/json, application/jwk-set+json")
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if _, untrusted := errors.AsType[x509.UnknownAuthorityError](err); untrusted {
		return fmt.Errorf("%s has a certificate from an unknown authority: give its private CA", address)
	}
	if err != nil {
		return fmt.Errorf("%s cannot be reached: %w", address, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return statusError{address, response.StatusCode}
	}
	body, err := readDocument(response.Body)
	if err != nil {
		return fmt.Errorf("the answer of %s %w", address, err)
	}
	if json.NewDecoder(bytes.NewReader(body)).Decode(document) != nil {
		return fmt.Errorf("%s did not answer with the expected JSON", address)
	}
	return nil
}

// readDocument gives UTF-8 within the limits. A provider's documents may be files that someone saved by hand.
func readDocument(answer io.Reader) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(answer, maxDocument+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("was cut short: %w", err)
	case len(body) > maxDocument:
		return nil, fmt.Errorf("is longer than %d bytes", maxDocument)
	}
	text, err := charset.Decode(body)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	body = []byte(text)
	_, err = countValues(body)
	return body, err
}
