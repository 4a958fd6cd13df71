// Package threescale reads a whole 3scale through its Account Management API. It sends nothing but GET.
package threescale

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"gatehouse/internal/model"
)

const (
	parallelCalls = 8
	callTimeout   = 2 * time.Minute
	maxAnswer     = 64 << 20

	attempts   = 7
	firstPause = 500 * time.Millisecond
	// longestPause bounds what Retry-After can ask for.
	longestPause = 2 * time.Minute

	tokenAdvice = "the token must be an admin's, unexpired, and have the Account Management API among its scopes"
)

var (
	errNotFound  = errors.New("404 Not Found")
	errForbidden = errors.New("403 Forbidden")
)

// Watcher is told how the reading goes, from several goroutines.
type Watcher interface {
	Progress(what string, done, total int)
	Retrying(cause error, after time.Duration)
}

// Options are what a Client depends on.
type Options struct {
	Source  Source
	Watcher Watcher
	// After is time.After.
	After func(time.Duration) <-chan time.Time
}

// Client reads one 3scale.
type Client struct {
	Options
	http *http.Client
	// reached is set by the first answer. Before it, a connection that fails means a wrong address and not a passing fault.
	reached atomic.Bool
}

// NewClient makes a client. It trusts the system's certificate authorities, and obeys HTTPS_PROXY.
func NewClient(options Options) *Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = parallelCalls
	return &Client{Options: options, http: &http.Client{
		Transport: transport,
		Timeout:   callTimeout,
		// The token is for this address alone.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// passing is a fault that another attempt may not meet.
type passing struct {
	error
	// retryAfter is how long the server asked to be left alone, if it did.
	retryAfter time.Duration
}

// get decodes the JSON at a path below /admin/api.
func (c *Client) get(ctx context.Context, path, query string, into any) error {
	target := "/admin/api" + path + ".json" + query
	for attempt, pause := 1, firstPause; ; attempt, pause = attempt+1, 2*pause {
		err := c.attempt(ctx, target, into)
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		fault, again := errors.AsType[passing](err)
		if err = fmt.Errorf("GET %s: %w", target, err); !again {
			return err
		}
		if attempt == attempts {
			return fmt.Errorf("%w, after %d attempts", err, attempts)
		}
		wait := min(max(pause, fault.retryAfter), longestPause)
		c.Watcher.Retrying(err, wait)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-c.After(wait):
		}
	}
}

func (c *Client) attempt(ctx context.Context, target string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.Source.Origin+target, nil)
	if err != nil {
		return err
	}
	// In a query, the token would end up in access logs.
	request.SetBasicAuth("", c.Source.token)
	request.Header.Set("Accept", "application/json")
	response, err := c.http.Do(request)
	if err != nil {
		return c.transportFault(errors.Unwrap(err))
	}
	c.reached.Store(true)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return statusFault(response)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer+1))
	switch {
	case err != nil:
		return passing{error: err}
	case len(body) > maxAnswer:
		return fmt.Errorf("the answer is larger than %d MB", maxAnswer>>20)
	case !json.Valid(body):
		return errors.New("the answer is not JSON: is this the address of 3scale's admin portal?")
	}
	return json.Unmarshal(body, into)
}

func (c *Client) transportFault(err error) error {
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return fmt.Errorf("%w (for a private CA, name its certificate in SSL_CERT_FILE)", err)
	}
	if !c.reached.Load() {
		return err
	}
	return passing{error: err}
}

// statusFault never quotes the body, which could repeat the token.
func statusFault(response *http.Response) error {
	status := strconv.Itoa(response.StatusCode) + " " + http.StatusText(response.StatusCode)
	switch code := response.StatusCode; {
	case code == http.StatusNotFound:
		return errNotFound
	case code == http.StatusUnauthorized:
		return fmt.Errorf("%s: %s", status, tokenAdvice)
	case code == http.StatusForbidden:
		return fmt.Errorf("%w: %s", errForbidden, tokenAdvice)
	case code == http.StatusTooManyRequests || code >= http.StatusInternalServerError:
		return passing{errors.New(status), retryAfter(response.Header)}
	}
	if to, err := url.Parse(response.Header.Get("Location")); err == nil && to.Host != "" {
		return fmt.Errorf("%s to %s: if that is the admin portal, give it as --from", status, model.Excerpt(to.Scheme+"://"+to.Host, 100))
	}
	return errors.New(status)
}

// retryAfter reads seconds, or a date by the server's own clock.
func retryAfter(header http.Header) time.Duration {
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	until, untilErr := http.ParseTime(header.Get("Retry-After"))
	now, nowErr := http.ParseTime(header.Get("Date"))
	if untilErr != nil || nowErr != nil {
		return 0
	}
	return until.Sub(now)
}
