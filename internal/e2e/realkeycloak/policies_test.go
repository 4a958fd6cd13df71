package realkeycloak_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

// police makes this the service's one policy, in production.
func (w *world) police(name string, configuration any) {
	w.t.Helper()
	policy := model.NewPolicy(name)
	policy.Configuration = harness.Must(json.Marshal(configuration))(w.t)
	w.promote(func(in *model.Integration) { in.Policies = model.Chain{policy} })
}

func TestRoleChecks(t *testing.T) {
	w := start(t)
	app, user := w.caller(), addUser(w.realm)
	w.realm.Admin(http.MethodPost, "/roles", object{"name": "staff"}, nil)
	w.realm.Admin(http.MethodPost, w.realm.ClientPath("till")+"/roles", object{"name": "reader"}, nil)
	none := w.userTokens(app, "openid").AccessToken
	w.realm.Grant(user, "", "staff")
	half := w.userTokens(app, "openid").AccessToken
	w.realm.Grant(user, "till", "reader")
	both := w.userTokens(app, "openid").AccessToken
	w.realm.Grant(w.realm.ServiceAccount("till"), "", "staff")
	w.realm.Grant(w.realm.ServiceAccount("till"), "till", "reader")
	program := w.clientToken("till", app.Key)

	const scopes = `"scopes":[{"resource":"/orders","realm_roles":[{"name":"staff"}],
		"client_roles":[{"name":"reader","client":"{{ jwt.azp }}","client_type":"liquid"}]}]`
	for _, c := range []struct {
		policy, configuration string
		// want has the statuses at /orders for no role, one, both, and both on a service account.
		want [4]int
	}{
		{"keycloak_role_check", `{` + scopes + `}`, [4]int{403, 403, 200, 200}},
		{"keycloak_role_check", `{"type":"blacklist",` + scopes + `}`, [4]int{200, 200, 403, 403}},
		{"jwt_claim_check", `{"rules":[{"resource":"/orders","operations":[{"jwt_claim":"preferred_username","op":"==","value":"myuser"},
			{"jwt_claim":"{% if realm_access.roles contains 'staff' %}yes{% endif %}","jwt_claim_type":"liquid","op":"==","value":"yes"}]}]}`, [4]int{403, 200, 200, 403}},
		{"jwt_claim_check", `{"rules":[{"resource":"/orders","operations":[
			{"jwt_claim":"realm_access.roles","op":"!=","value":"staff"}]}]}`, [4]int{200, 403, 403, 403}},
		{"jwt_claim_check", `{"rules":[{"resource":"/orders","operations":[
			{"jwt_claim":"resource_access.till.roles","op":"==","value":"reader"}]}]}`, [4]int{403, 403, 200, 200}},
	} {
		w.police(c.policy, json.RawMessage(c.configuration))
		harness.Equal(t, c.configuration, [4]int{w.call("/orders", none), w.call("/orders", half), w.call("/orders", both), w.call("/orders", program)}, c.want)
	}
}

func TestIntrospection(t *testing.T) {
	w := start(t)
	app, user := w.caller(), addUser(w.realm)
	secret, key := strings.Repeat("s+/:", 8), harness.Must(rsa.GenerateKey(rand.Reader, 2048))(t)
	self := &x509.Certificate{Subject: pkix.Name{CommonName: "by-key"}, NotAfter: time.Now().Add(time.Hour)}
	certificate := harness.Must(x509.CreateCertificate(rand.Reader, self, self, key.Public(), key))(t)
	keyPEM := string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
	w.realm.Set("by-secret", object{"secret": secret})
	w.realm.Set("by-signed-secret", object{"secret": secret, "clientAuthenticatorType": "client-secret-jwt"})
	w.realm.Set("by-key", object{
		"clientAuthenticatorType": "client-jwt", "attributes": object{"jwt.credential.certificate": base64.StdEncoding.EncodeToString(certificate)},
	})

	for asker, configuration := range map[string]object{
		realkeycloak.SyncID: {"auth_type": "use_3scale_oidc_issuer_endpoint"},
		"by-secret":         {"auth_type": "client_id+client_secret", "client_secret": secret, "introspection_url": w.endpoint("token/introspect")},
		"by-signed-secret":  {"auth_type": "client_secret_jwt", "client_secret": secret},
		"by-key":            {"auth_type": "private_key_jwt", "certificate": keyPEM},
	} {
		configuration["client_id"] = asker
		w.police("token_introspection", configuration)
		if keycloak.Major >= 26 {
			w.refuses("a token that is not for "+asker, w.clientToken("till", app.Key), `its aud must include "`+asker+`"`)
		}
		w.realm.Admin(http.MethodPost, w.realm.ClientPath("till")+"/protocol-mappers/models", audienceMapper(asker), nil)

		program, person := w.clientToken("till", app.Key), w.userTokens(app, "openid").AccessToken
		w.admits("a client's token, asked about by "+asker, program)
		w.admits("a user's token, asked about by "+asker, person)
		response, err := http.PostForm(w.endpoint("revoke"), url.Values{"client_id": {"till"}, "client_secret": {app.Key}, "token": {program}})
		harness.Succeeds(t, err)
		harness.Succeeds(t, response.Body.Close())
		w.refuses("a revoked token, asked about by "+asker, program, "no longer active")
		w.realm.Admin(http.MethodPost, "/users/"+user+"/logout", nil, nil)
		w.refuses("a signed-out user's token, asked about by "+asker, person, "no longer active")

		w.promote(func(in *model.Integration) { in.Policies = nil })
		w.admits("the revoked token without the policy", program)
	}

	// The manual's advice: a default scope of the realm reaches the clients that Gatehouse creates.
	scope := object{"name": "introspected", "protocol": "openid-connect", "protocolMappers": []object{audienceMapper("by-secret")}}
	w.realm.Admin(http.MethodPut, "/default-default-client-scopes/"+w.realm.Admin(http.MethodPost, "/client-scopes", scope, nil), nil, nil)
	w.police("token_introspection", object{"client_id": "by-secret", "client_secret": secret})
	w.admits("a later application's token", w.clientToken("later", w.app("later").Key))

	w.police("token_introspection", object{"client_id": "by-secret", "client_secret": "wr+ng"})
	w.refuses("a token that cannot be asked about", w.clientToken("till", app.Key), "could not be asked")
}
