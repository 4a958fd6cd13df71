package realkeycloak_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

func TestOnlyAccessTokensOfTheRealmAreAdmitted(t *testing.T) {
	w := start(t)
	app := w.caller()
	addUser(w.realm)
	tokens := w.userTokens(app, "openid")
	w.admits("an access token", tokens.AccessToken)
	w.refuses("an ID token", tokens.Extra("id_token").(string), "ID token")
	w.refuses("a refresh token", tokens.RefreshToken, "")
	w.refuses("an offline token", w.userTokens(app, "offline_access").RefreshToken, "")
	w.refuses("the token of a client that is no application", w.clientToken(w.issuer.ClientID, w.issuer.ClientSecret), "")

	other := start(t)
	w.refuses("the token of another realm's client of the same ID", other.clientToken("till", other.caller().Key), "")

	w.promote(func(in *model.Integration) { in.OIDC.Audience = "orders" })
	w.refuses("a token without the audience", tokens.AccessToken, "orders")
	w.realm.Admin(http.MethodPost, w.realm.ClientPath("till")+"/protocol-mappers/models", audienceMapper("orders"), nil)
	w.admits("a token with the audience", w.userTokens(app, "openid").AccessToken)
}

func TestEveryShapeOfAccessTokenIsAdmitted(t *testing.T) {
	w := start(t)
	app := w.caller()
	addUser(w.realm)
	try := func(attribute, value string) {
		t.Helper()
		w.realm.Set("till", object{"attributes": object{attribute: value}})
		// Keycloak makes a key when it first needs one, and callers cause a fetch of keys only so often.
		w.Clock.Advance(5 * time.Second)
		w.admits("a client's token with "+attribute+"="+value, w.clientToken("till", app.Key))
		w.admits("a user's token with "+attribute+"="+value, w.userTokens(app, "openid").AccessToken)
	}
	for _, algorithm := range []string{"RS512", "PS256", "ES256", "ES512"} {
		try("access.token.signed.response.alg", algorithm)
	}
	if keycloak.Major >= 26 {
		try("access.token.signed.response.alg", "EdDSA")
		try("access.token.header.type.rfc9068", "true")
		try("client.use.lightweight.access.token.enabled", "true")
	}
	w.realm.Set("till", object{"attributes": object{"access.token.signed.response.alg": "HS256"}})
	w.refuses("a token signed with a shared secret", w.clientToken("till", app.Key), "")
}

func TestRotatingTheRealmsKeys(t *testing.T) {
	w := start(t)
	app := w.caller()
	old := w.clientToken("till", app.Key)
	w.admits("the first key's token", old)
	var first []struct{ ID string }
	w.realm.Admin(http.MethodGet, "/components?name=rsa-generated", nil, &first)

	w.realm.Admin(http.MethodPost, "/components", object{
		"name": "next", "providerId": "rsa-generated", "providerType": "org.keycloak.keys.KeyProvider", "config": object{"priority": []string{"200"}},
	}, nil)
	next := w.clientToken("till", app.Key)
	if oldHeader, _, _ := strings.Cut(old, "."); strings.HasPrefix(next, oldHeader) {
		t.Fatal("Keycloak still signs with the first key")
	}
	w.Clock.Advance(5 * time.Second)
	w.admits("the new key's first token", next)
	w.admits("the first key's token beside it", old)

	w.realm.Admin(http.MethodDelete, "/components/"+first[0].ID, nil, nil)
	w.tap.take()
	w.SyncState(w.app("next"), model.SyncSynced, "")
	harness.Equal(t, "requests, of which the first has a token by the withdrawn key", w.tap.take(), "GET GET POST")
	w.Clock.Advance(oidc.RefreshInterval)
	harness.Eventually(t, "the withdrawn key's token is refused", func() bool { return w.call("/", old) == http.StatusForbidden })
	w.admits("the token of the key that stayed", next)
}

func TestARealmOnAnInternalAddress(t *testing.T) {
	w := start(t)
	// The public address is one of ours where nothing listens.
	public := harness.DeadAddress(t)
	w.realm.Admin(http.MethodPut, "", object{"attributes": object{"frontendUrl": public}}, nil)
	w.issuer.PublicIssuer = public + "/realms/" + w.realm.Name
	w.draft(w.service, w.issuer)
	app := w.caller()
	w.SyncState(app, model.SyncSynced, "")
	w.admits("a token with the public name", w.clientToken("till", app.Key))

	secret := strings.Repeat("s", 32)
	w.realm.Set("asker", object{"secret": secret, "clientAuthenticatorType": "client-secret-jwt"})
	w.realm.Admin(http.MethodPost, w.realm.ClientPath("till")+"/protocol-mappers/models", audienceMapper("asker"), nil)
	w.police("token_introspection", object{"auth_type": "client_secret_jwt", "client_id": "asker", "client_secret": secret})
	w.admits("the same with introspection", w.clientToken("till", app.Key))
}
