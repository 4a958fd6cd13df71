package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"gatehouse/internal/model"
)

// Discovery is what a provider says of itself.
type Discovery struct {
	Issuer string
	// Endpoints are at the address where Gatehouse reaches the provider, and Public where its clients do.
	Endpoints
	Public Endpoints
	// GrantTypes and ResponseTypes are those that it supports, if it says.
	GrantTypes, ResponseTypes []string
	// accessTokenIssuer is what AD FS puts in access tokens, in place of Issuer.
	accessTokenIssuer string
}

// Endpoints are a provider's URLs. Those it lacks are empty.
type Endpoints struct {
	AuthorizationEndpoint string `json:"authorization_endpoint"`
	TokenEndpoint         string `json:"token_endpoint"`
	IntrospectionEndpoint string `json:"introspection_endpoint"`
	RegistrationEndpoint  string `json:"registration_endpoint"`
	KeysURL               string `json:"jwks_uri"`
}

// Discover reads the issuer's discovery document.
func Discover(ctx context.Context, client *http.Client, settings model.OIDC) (Discovery, error) {
	var document struct {
		Issuer string `json:"issuer"`
		Endpoints
		OldIntrospectionEndpoint string   `json:"token_introspection_endpoint"`
		AccessTokenIssuer        string   `json:"access_token_issuer"`
		GrantTypes               []string `json:"grant_types_supported"`
		ResponseTypes            []string `json:"response_types_supported"`
	}
	internal, public := strings.TrimSuffix(settings.Issuer, "/"), strings.TrimSuffix(settings.PublicIssuer, "/")
	if err := getMetadata(ctx, client, internal, &document); err != nil {
		return Discovery{}, err
	}
	document.IntrospectionEndpoint = cmp.Or(document.IntrospectionEndpoint, document.OldIntrospectionEndpoint)
	discovery := Discovery{
		Issuer:            model.Excerpt(document.Issuer, 300),
		Endpoints:         document.moved(public, internal),
		Public:            document.moved(internal, public),
		GrantTypes:        document.GrantTypes,
		ResponseTypes:     document.ResponseTypes,
		accessTokenIssuer: document.AccessTokenIssuer,
	}
	for _, endpoint := range []string{discovery.TokenEndpoint, discovery.IntrospectionEndpoint, discovery.KeysURL} {
		if endpoint != "" && isHTTPS(internal) && !isHTTPS(endpoint) {
			return Discovery{}, fmt.Errorf("the provider is reached over TLS but names an endpoint without it: %s", model.Excerpt(endpoint, 300))
		}
	}
	return discovery, nil
}

// getMetadata asks where OpenID Connect has it, and then where plain OAuth 2.0 servers do (RFC 8414).
func getMetadata(ctx context.Context, client *http.Client, issuer string, document any) error {
	err := getJSON(ctx, client, issuer+"/.well-known/openid-configuration", document)
	// A server without OpenID Connect may answer with anything, such as a sign-in page. One that is down is asked nothing more.
	status, _ := errors.AsType[statusError](err)
	if _, unreachable := errors.AsType[net.Error](err); err != nil && !unreachable && status.code < http.StatusInternalServerError {
		origin, path := splitOrigin(issuer)
		if getJSON(ctx, client, origin+"/.well-known/oauth-authorization-server"+path, document) == nil {
			return nil
		}
	}
	return err
}

// moved puts the endpoints that lie at one address of the provider at the other.
func (e Endpoints) moved(from, to string) Endpoints {
	fromOrigin, fromPath := splitOrigin(from)
	toOrigin, toPath := splitOrigin(to)
	// Two names on one server are not two ways to it: Azure AD B2C has its documents below the name in its tokens.
	if fromOrigin == "" || toOrigin == "" || sameIssuer(fromOrigin, toOrigin) {
		return e
	}
	for _, endpoint := range []*string{&e.AuthorizationEndpoint, &e.TokenEndpoint, &e.IntrospectionEndpoint, &e.RegistrationEndpoint, &e.KeysURL} {
		switch origin, path := splitOrigin(*endpoint); {
		case !sameIssuer(origin, fromOrigin):
		case fromPath == toPath, isBelow(toPath, fromPath) && isBelow(path, toPath):
			*endpoint = toOrigin + path
		case isBelow(path, fromPath):
			*endpoint = to + strings.TrimPrefix(path, fromPath)
		}
	}
	return e
}

func isBelow(path, parent string) bool { return strings.HasPrefix(path, parent+"/") }

// splitOrigin cuts a URL where its path begins. Both are empty for a name that is no URL.
func splitOrigin(address string) (origin, path string) {
	scheme, rest, isURL := strings.Cut(address, "://")
	if !isURL {
		return "", ""
	}
	host, _, _ := strings.Cut(rest, "/")
	return scheme + "://" + host, rest[len(host):]
}

func isHTTPS(address string) bool { return strings.HasPrefix(strings.ToLower(address), "https://") }

// sameIssuer overlooks what people spell differently from their provider: a trailing slash, a default port, the host's case.
func sameIssuer(a, b string) bool {
	normal := func(issuer string) string {
		parsed, err := url.Parse(model.ShortURL(strings.TrimSuffix(issuer, "/")))
		if err != nil {
			return issuer
		}
		parsed.Host = strings.ToLower(parsed.Host)
		return parsed.String()
	}
	return a != "" && b != "" && normal(a) == normal(b)
}

// names tells whether the provider calls itself by one of the names that the admin gave it.
func (d Discovery) names(settings model.OIDC) bool {
	return sameIssuer(d.Issuer, settings.Issuer) || sameIssuer(d.Issuer, settings.PublicIssuer)
}
