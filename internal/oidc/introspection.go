package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Introspection says how to ask a provider whether a token is still active (RFC 7662).
type Introspection struct {
	// URL is empty for the endpoint that discovery names.
	URL string
	// ClientID and ClientSecret are sent as HTTP Basic, unless there is an Assertion.
	ClientID, ClientSecret string
	// Assertion, if set, makes the JWT that authenticates the client (RFC 7523).
	Assertion func(defaultAudience string) (string, error)
}

// AsOwnClient is introspection at the discovered endpoint, with Gatehouse's own client at the provider.
func (v *Verifier) AsOwnClient() Introspection {
	return Introspection{ClientID: v.settings.ClientID, ClientSecret: v.settings.ClientSecret}
}

// Active asks the provider about a token. Its errors hold no secret.
func (v *Verifier) Active(ctx context.Context, how Introspection, token *Token) (bool, error) {
	if how.URL == "" {
		discovery, err := v.provider.discovery(ctx)
		if how.URL = discovery.IntrospectionEndpoint; how.URL == "" {
			return false, errors.Join(errors.New("no introspection endpoint is known"), err)
		}
	}
	form := url.Values{"token": {token.Raw}, "token_type_hint": {"access_token"}}
	if how.Assertion != nil {
		assertion, err := how.Assertion(v.assertionAudience(ctx, how.URL))
		if err != nil {
			return false, fmt.Errorf("sign the client assertion: %w", err)
		}
		form.Set("client_id", how.ClientID)
		form.Set("client_assertion", assertion)
		form.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
		return v.introspect(ctx, how.URL, form, "", "")
	}
	// RFC 6749 section 2.3.1 has both parts form-encoded first. Old versions of Keycloak do not decode them, but do read the form.
	id, secret := url.QueryEscape(how.ClientID), url.QueryEscape(how.ClientSecret)
	active, err := v.introspect(ctx, how.URL, form, id, secret)
	if refusal, _ := errors.AsType[statusError](err); refusal.code != http.StatusUnauthorized || id == how.ClientID && secret == how.ClientSecret {
		return active, err
	}
	form.Set("client_id", how.ClientID)
	form.Set("client_secret", how.ClientSecret)
	return v.introspect(ctx, how.URL, form, "", "")
}

// introspect sends HTTP Basic too, unless the form names the client.
func (v *Verifier) introspect(ctx context.Context, endpoint string, form url.Values, user, password string) (bool, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, endpoint, strings.NewReader(form.Encode()))
	if err != nil {
		return false, errors.New("the introspection endpoint is not a URL")
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if !form.Has("client_id") {
		request.SetBasicAuth(user, password)
	}
	var answer struct {
		Active bool `json:"active"`
	}
	err = doJSON(v.provider.client, request, &answer)
	return err == nil && answer.Active, err
}

// assertionAudience is the provider's name for itself, which unlike an endpoint's URL is the same at every address.
// A name that the admin did not give could be another provider's, at which the assertion would then be good.
func (v *Verifier) assertionAudience(ctx context.Context, endpoint string) string {
	if discovery, err := v.provider.discovery(ctx); err == nil && discovery.names(v.settings) {
		return discovery.Issuer
	}
	return endpoint
}
