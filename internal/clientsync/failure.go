package clientsync

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

const (
	longestReason = 600
	longestQuote  = 300
)

// failure is an error that knows when trying again is worthwhile. Any other error counts as passing.
type failure struct {
	outcome outbox.Outcome
	reason  string
}

func (f failure) Error() string { return f.reason }

func refused(format string, args ...any) error {
	return failure{outbox.Refused, fmt.Sprintf(format, args...)}
}

func outage(format string, args ...any) error {
	return failure{outbox.Outage, fmt.Sprintf(format, args...)}
}

func notOurs(clientID, whose string) error {
	return refused("The provider already has a client %s %s, so it was left alone. Remove it there, or create the application again with another client ID.",
		clientID, whose)
}

func outcomeOf(err error) outbox.Outcome {
	if f, ok := errors.AsType[failure](err); ok {
		return f.outcome
	}
	return outbox.Faulted
}

func reasonOf(err error) string { return model.Excerpt(err.Error(), longestReason) }

func sentence(err error) string { return strings.TrimSuffix(err.Error(), ".") + "." }

// answer is a provider's whole response.
type answer struct {
	status    int
	mediaType string
	body      []byte
	// secrets went with the request, and may come back in an error.
	secrets []string
	// note is a sentence to follow an error.
	note string
}

func (a answer) ok() bool { return a.status/100 == 2 }

// succeeded does not take a web page for success: that is a sign-in form or a catch-all route.
func (a answer) succeeded() bool { return a.ok() && a.mediaType != "text/html" }

// err is nil for success. doing completes "Could not ...".
func (a answer) err(doing string, secrets ...string) error {
	if a.succeeded() {
		return nil
	}
	outcome := outbox.Refused
	switch a.status {
	case http.StatusUnauthorized, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		outcome = outbox.Outage
	case http.StatusRequestTimeout, http.StatusConflict:
		outcome = outbox.Faulted
	default:
		if a.status < http.StatusBadRequest {
			outcome = outbox.Outage
		} else if a.status >= http.StatusInternalServerError {
			outcome = outbox.Faulted
		}
	}
	reason := fmt.Sprintf("Could not %s: the provider answered %s", doing, a.describe(secrets...))
	if a.note != "" {
		reason += ". " + a.note
	}
	return failure{outcome, reason}
}

// describe gives the status and the provider's own words, without secrets.
func (a answer) describe(secrets ...string) string {
	status := strings.TrimSpace(fmt.Sprint(a.status, " ", http.StatusText(a.status)))
	var said struct {
		Error, ErrorMessage, Message, Detail string
		Description                          string `json:"error_description"`
	}
	_ = json.Unmarshal(a.body, &said) // whatever does not fit stays empty
	words := cmp.Or(said.Description, said.ErrorMessage, said.Message, said.Detail, said.Error)
	switch {
	case a.mediaType == "text/html":
		return status + " with a web page"
	case words == "" && a.mediaType == "text/plain":
		words = string(a.body)
	}
	if words = strings.Join(strings.Fields(redact(words, slices.Concat(a.secrets, secrets))), " "); words == "" {
		return status
	}
	return status + " (" + model.Excerpt(words, longestQuote) + ")"
}

// redact removes each secret as it is, and as a URL or JSON would spell it.
func redact(text string, secrets []string) string {
	var spellings []string
	for _, secret := range secrets {
		if secret != "" {
			quoted, _ := json.Marshal(secret) // a string always can be
			escaped := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(secret)
			spellings = append(spellings, secret, url.QueryEscape(secret), url.PathEscape(secret), string(quoted[1:len(quoted)-1]), escaped)
		}
	}
	// Longest first, in case one secret is part of another.
	slices.SortFunc(spellings, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, spelling := range spellings {
		pairs = append(pairs, spelling, "[secret]")
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
