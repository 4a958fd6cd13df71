package clientsync

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

const (
	// nowhere is a URL that RFC 2606 keeps from ever existing.
	nowhere = "https://gatehouse.invalid/"

	authMethod = "token_endpoint_auth_method"
	byKey      = "private_key_jwt"
	// lastSecond is the end of the year 9999. A later expiry is none.
	lastSecond = 253402300799
)

// termsOf leaves out the flows that need a redirect URL if there is none, since providers refuse a client that has them without.
func termsOf(want model.Client) outbox.Terms {
	terms := outbox.Terms{Name: want.Name}
	if !want.Live {
		return terms
	}
	terms.Password, terms.ClientCredentials = want.DirectAccessGrantsEnabled, want.ServiceAccountsEnabled
	if want.RedirectURL != "" && (want.StandardFlowEnabled || want.ImplicitFlowEnabled) {
		terms.RedirectURL, terms.Code, terms.Implicit = want.RedirectURL, want.StandardFlowEnabled, want.ImplicitFlowEnabled
	}
	return terms
}

func grantTypesOf(terms outbox.Terms) []string {
	return grantTypes(model.Flows{
		StandardFlowEnabled: terms.Code, ImplicitFlowEnabled: terms.Implicit,
		DirectAccessGrantsEnabled: terms.Password, ServiceAccountsEnabled: terms.ClientCredentials,
	})
}

// clientDocument is a client's metadata on the wire. A PUT replaces all of it, so fields that are not Gatehouse's go back as they came.
type clientDocument map[string]json.RawMessage

// documentOf is empty for an answer that is no JSON object.
func documentOf(a answer) clientDocument {
	var document clientDocument
	if json.Unmarshal(a.body, &document) != nil || document == nil {
		return clientDocument{}
	}
	return document
}

func (c clientDocument) set(field string, value any) {
	c[field], _ = json.Marshal(value) // only texts, lists and key sets are set
}

func (c clientDocument) text(field string) (value string) {
	_ = json.Unmarshal(c[field], &value) // whatever does not fit stays empty
	return value
}

func (c clientDocument) list(field string) []string {
	var values []string
	_ = json.Unmarshal(c[field], &values) // whatever does not fit stays empty
	slices.Sort(values)
	return append([]string{}, values...)
}

// named is a copy without the fields that only a provider may send.
func (c clientDocument) named(name string) clientDocument {
	next := maps.Clone(c)
	for _, field := range []string{
		"client_secret", "client_secret_expires_at", "client_id_issued_at", "registration_access_token", "registration_client_uri", "client_name",
	} {
		delete(next, field)
	}
	if name != "" {
		next.set("client_name", name)
	}
	return next
}

// with is the document that asks for the terms. Empty lists are spelt out, because one that is left out has a default.
func (c clientDocument) with(terms outbox.Terms, provider oidc.Discovery, unlock bool) clientDocument {
	next, grants, responses, redirects := c.named(terms.Name), grantTypesOf(terms), []string{}, []string{}
	if (terms.Code || terms.Password) && slices.Contains(provider.GrantTypes, "refresh_token") {
		grants = append(grants, "refresh_token")
	}
	if terms.Code {
		responses = append(responses, "code")
	}
	if terms.Implicit {
		responses = append(responses, implicitResponseType(provider))
	}
	if terms.RedirectURL != "" {
		redirects = append(redirects, terms.RedirectURL)
	}
	next.set("grant_types", grants)
	next.set("response_types", responses)
	next.set("redirect_uris", redirects)
	if unlock {
		delete(next, "jwks")
	}
	if unlock || next.text(authMethod) == "" {
		next.set(authMethod, "client_secret_basic")
	}
	return next
}

// implicitResponseType prefers those that bring an access token.
func implicitResponseType(provider oidc.Discovery) string {
	for _, name := range []string{"id_token token", "token id_token", "token", "id_token"} {
		if slices.Contains(provider.ResponseTypes, name) {
			return name
		}
	}
	return "token"
}

// locked is the client as it is, but that it must prove itself with a key whose private half is thrown away here.
// Only the implicit flow asks for no proof, so that goes.
func (c clientDocument) locked(name string) (clientDocument, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	next := c.named(name)
	delete(next, "jwks_uri")
	next.set(authMethod, byKey)
	next.set("jwks", jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public(), KeyID: "gatehouse-lock", Use: "sig", Algorithm: string(jose.ES256)}}})
	next.set("grant_types", slices.DeleteFunc(c.list("grant_types"), func(grant string) bool { return grant == "implicit" }))
	next.set("response_types", slices.DeleteFunc(c.list("response_types"), func(response string) bool { return response != "code" }))
	return next, nil
}

// open tells whether someone with the client's ID and secret could get a token.
func (c clientDocument) open() bool {
	has := func(grant string) bool { return slices.Contains(c.list("grant_types"), grant) }
	redirects := len(c.list("redirect_uris")) > 0
	return redirects && has("implicit") ||
		c.text(authMethod) != byKey && (has("client_credentials") || has("password") || redirects && has("authorization_code"))
}

// summary is equal for two documents that agree in what Gatehouse decides.
func (c clientDocument) summary() string {
	return fmt.Sprintf("%q %q %q %q %t", c.text("client_name"), c.list("redirect_uris"), c.list("grant_types"), c.list("response_types"), c.open())
}

// renewing takes the token and the secret from an answer, which may each be new. The ID and the URI stay as they were first given.
func (c clientDocument) renewing(r outbox.Registration) *outbox.Registration {
	if token := c.text("registration_access_token"); token != "" {
		r.Token = token
	}
	if secret := c.text("client_secret"); secret != "" && secret != r.Secret {
		r.Secret, r.SecretExpiresAt = secret, 0
	}
	var expiry json.Number
	if json.Unmarshal(c["client_secret_expires_at"], &expiry) == nil {
		if seconds, err := expiry.Float64(); err == nil && seconds >= 0 && seconds <= lastSecond {
			r.SecretExpiresAt = int64(seconds)
		}
	}
	return &r
}

// granting notes what the provider made of a write.
func (c clientDocument) granting(r outbox.Registration, terms outbox.Terms) *outbox.Registration {
	r.Asked, r.Unanswered, r.Granted, r.Withheld = terms, nil, c.summary(), ""
	if _, told := c["grant_types"]; told {
		given := c.list("grant_types")
		r.Withheld = strings.Join(slices.DeleteFunc(grantTypesOf(terms), func(grant string) bool { return slices.Contains(given, grant) }), ", ")
	}
	return &r
}
