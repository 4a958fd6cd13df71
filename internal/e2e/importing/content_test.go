package importing_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

// hostedID is as large as those of 3scale's hosted service.
const hostedID = 2555417734060

func TestEverythingWorksAsItDid(t *testing.T) {
	m, source := begin(t)
	ctx, tokens := t.Context(), issuer.Start(t, m.Clock.Now)

	orders := source.product(hostedID, "orders", "1", m.upstream.URL)
	orders.proxy["auth_user_key"], orders.proxy["error_auth_failed"], orders.proxy["error_status_auth_failed"] = "key", "Who are you?", 401
	orders.policies = append(orders.policies, policy("headers", fields{"request": []fields{{"op": "set", "header": "X-Tenant", "value": "acme"}}}))
	orders.deploy(3, "production")
	orders.rules = []fields{rule("/v2", "hits")}
	orders.deploy(5, "sandbox")
	orders.proxy["auth_user_key"] = "draft_key"
	orders.deploy(0)
	source.limits(orders.plan, limit(orders.hits, "minute", 2))
	const applications = 520
	for id := 1; id <= applications; id++ {
		orders.app(id, fields{"user_key": fmt.Sprint("secret-key-", id)})
	}
	orders.app(600, fields{"user_key": "suspended-key", "state": "suspended"})
	orders.app(601, fields{"user_key": "pending-key", "state": "pending"})
	orders.app(602, fields{"user_key": "custom-key", "plan_id": 77, "plan_name": "Basic (custom)", "account_id": 2})
	source.limits(77, limit(orders.hits, "day", 1))
	source.account(2)["phone"] = "555 0100"

	maps := source.product(20, "maps", "2", m.upstream.URL)
	maps.fields["referrer_filters_required"] = true
	maps.policies = slices.Insert(maps.policies, 0, policy("3scale_referrer", fields{}))
	maps.deploy(1, "sandbox", "production")
	maps.app(700, fields{"application_id": "a1b2c3d4"}).keys("secret-first.json", "secret-second").filters("*.example.test")

	till := source.product(30, "till", "oidc", m.upstream.URL)
	till.proxy["oidc_issuer_endpoint"], till.proxy["oidc_issuer_type"] = tokens.URL, "keycloak"
	till.policies = append(till.policies, claimCheck("/admin/*"))
	till.deploy(1, "sandbox", "production")
	till.app(800, fields{"application_id": "till-app", "client_id": "till-app", "client_secret": "secret-of-client", "redirect_url": "https://till.example.test/back"})

	m.run()
	harness.Equal(t, "what arrived", m.report.Result, imported.Result{
		Services: imported.Count{Added: 3}, Plans: imported.Count{Added: 4}, Accounts: imported.Count{Added: 2},
		Users: imported.Count{Added: 2}, Applications: imported.Count{Added: applications + 5},
	})

	for _, status := range []int{200, 200, 429} {
		m.gets(status, orders.host(), fmt.Sprint("/?key=secret-key-", applications))
	}
	received := m.upstream.Take()[0].Header
	harness.Equal(t, "secret token", received.Get("X-3scale-Proxy-Secret-Token"), "Shared_secret_of_orders")
	harness.Equal(t, "the policy's header", received.Get("X-Tenant"), "acme")
	harness.Equal(t, "a refusal", m.gets(401, orders.host(), "/?key=suspended-key").Body, "Who are you?")
	m.gets(401, orders.host(), "/?key=pending-key")
	m.gets(200, orders.host(), "/?key=custom-key")
	m.gets(429, orders.host(), "/?key=custom-key")
	m.gets(404, orders.stagingHost(), "/?key=secret-key-1")
	m.gets(200, orders.stagingHost(), "/v2?key=secret-key-1")
	rollout := m.rollout(hostedID)
	harness.Equal(t, "versions and draft", fmt.Sprint(rollout.Production.Version, rollout.Staging.Version, " ", rollout.Draft.UserKeyName), "3 5 draft_key")
	plugin := fmt.Sprintf("/transactions/authrep.xml?service_id=%d&service_token=%s&user_key=secret-key-2&usage[hits]=1", hostedID, orders.token())
	harness.Equal(t, "a plugin's call", m.CallAdmin(harness.Request{Target: plugin}).Status, http.StatusOK)

	for _, key := range []string{"secret-first.json", "secret-second"} {
		m.gets(200, maps.host(), "/?app_id=a1b2c3d4&app_key="+key, "Referer", "https://www.example.test/page")
	}
	m.gets(403, maps.host(), "/?app_id=a1b2c3d4&app_key=secret-second", "Referer", "https://elsewhere.test/")
	m.gets(200, till.host(), "/", "Authorization", "Bearer "+tokens.Token("till-app", nil))
	m.gets(403, till.host(), "/admin/users", "Authorization", "Bearer "+tokens.Token("till-app", nil))
	client := m.WithKey(m.application("App 800"))
	harness.Equal(t, "the client", client.Key+" "+client.RedirectURL, "secret-of-client https://till.example.test/back")
	harness.Equal(t, "flows", client.Service.Flows, model.Flows{ServiceAccountsEnabled: true})

	custom := m.application("App 602")
	harness.Equal(t, "account and plan", fmt.Sprint(custom.Account.OrgName, ", ", custom.Plan.Name, ", ", custom.Plan.Published), "Customer 2, Basic (custom), false")
	harness.Equal(t, "created", custom.CreatedAt.UTC().Format(time.RFC3339), "2019-03-04T04:06:07Z")
	user := harness.Must(m.Core().Users.List(ctx, access.UserFilter{Realm: model.Developers, AccountID: custom.AccountID}))(t)[0]
	harness.Equal(t, "the user", fmt.Sprint(user.UserSettings, user.State), "{dev2 dev2@example.test admin map[]}active")
	if next := m.NewService(harness.ServiceSpec{Name: "Next"}); next.ID <= hostedID {
		t.Errorf("a new service got the ID %d", next.ID)
	}

	m.reports("", "Passwords")
	m.reports("", "Usage so far")
	m.reports("phone of accounts", "custom fields")
	harness.Equal(t, "the custom plan", custom.Plan.Custom && custom.Plan.StandardID() == m.application("App 601").PlanID, true)
	if !strings.Contains(m.progress.String(), fmt.Sprintf("applications: %d of %[1]d", applications+5)) {
		t.Errorf("the progress was %s", m.progress)
	}
	m.Stop()
	stored, _ := os.ReadFile(filepath.Join(m.Config.DataDir, "gatehouse.db")) // there is none on PostgreSQL
	for _, secret := range []string{sourceToken, orders.token(), "secret-key-", "secret-second", "secret-of-client", "Shared_secret_of"} {
		if strings.Contains(m.text+m.progress.String()+string(stored), secret) {
			t.Errorf("%q is in the output or the database", secret)
		}
	}
}

func TestABackendsMetricsCountOnTheService(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "shop", "1", m.upstream.URL)
	p.mount(70, "/", m.upstream.URL)
	p.rules = []fields{rule("/search", "search.70"), rule("/list", "hits.70"), rule("/own", "hits")}
	p.deploy(2, "sandbox", "production")
	source.limits(p.plan, limit(72, "day", 1), limit(71, "day", 2), limit(p.hits, "day", 3))
	p.app(1, fields{"user_key": "shop-key"})
	m.run()
	for _, path := range []string{"/search", "/list", "/own"} {
		m.gets(200, p.host(), path+"?user_key=shop-key")
		m.gets(429, p.host(), path+"?user_key=shop-key")
	}
	harness.Equal(t, "the draft's rules", fmt.Sprint(m.rollout(10).Draft.AllRules()), "[{GET / hits 1 false} {GET /search search.70 1 false}]")

	p.rules = p.rules[:1]
	p.deploy(3, "sandbox", "production")
	m.run()
	metrics := harness.Must(m.Core().Metrics.List(t.Context(), model.OfBackend(70)))(t)
	harness.IsRefused(t, m.Core().Metrics.Delete(t.Context(), model.OfBackend(70), metrics[1].ID), "of shop counts on it")
}

func claimCheck(resource string) fields {
	return policy("jwt_claim_check", fields{"rules": []fields{{"resource": resource, "operations": []fields{{"jwt_claim": "admin", "op": "==", "value": "true"}}}}})
}

func liquidHeader(value string) fields {
	return policy("headers", fields{"request": []fields{{"op": "set", "header": "X", "value_type": "liquid", "value": value}}})
}

func TestWhatCannotBeReproducedIsNotPromoted(t *testing.T) {
	m, source := begin(t)
	before := func(entry fields) func(*product) {
		return func(p *product) { p.policies = slices.Insert(p.policies, 0, entry) }
	}
	cases := []struct {
		name     string
		change   func(*product)
		promoted bool
		note     string
	}{
		{"unknown", before(policy("rate_limit", fields{})), false, `lacks the policy "rate_limit"`},
		{"custom", before(policy("cors", fields{}).with(fields{"version": "1.2"})), false, "version 1.2"},
		{"invalid", before(policy("url_rewriting", fields{"commands": []fields{{"op": "sub", "regex": "(?<=a)b", "replace": "c"}}})), false, `"url_rewriting" is not valid`},
		{"open", func(p *product) { p.policies = []fields{policy("cors", fields{})} }, false, "checks no credentials"},
		{"regexp", func(p *product) { p.rules = append(p.rules, rule("/(admin|root)", "hits")) }, false, "regular expression"},
		{"resource", before(claimCheck("/(admin|root)")), false, "regular expression"},
		{"colon", before(claimCheck("/admin/:id")), false, "write /admin/{id}"},
		{"variable", before(liquidHeader("{{ service.secret_token }}")), false, "variable service.secret_token, which Gatehouse lacks"},
		{"filter", before(liquidHeader("{{ uri | shout }}")), false, "no filter shout"},
		{"emptypath", before(liquidHeader("{{ path }}")), false, "empty in APIcast"},
		{"nomethods", before(policy("keycloak_role_check", fields{"scopes": []fields{{"resource": "/", "methods": []string{}}}})), false, "none in APIcast"},
		{"colonrule", func(p *product) { p.rules = append(p.rules, rule("/x/:id", "hits")) }, true, "write /x/{id}"},
		{"origin", before(policy("cors", fields{"allow_origin": "https://*.example.test"})), true, "needs mending"},
		{"query", before(claimCheck("/op?a=1")), false, "has a query"},
		{"escaped", func(p *product) { p.rules = []fields{rule(`/items\.json`, "hits"), rule(`/any\.*`, "hits")} }, true, "has become /any,"},
		{"metric", func(p *product) { p.rules = append(p.rules, rule("/x", "gone")) }, false, "no longer has"},
		{"limit", func(p *product) { p.limits(p.plan, limit(999, "day", 1)) }, false, "limits metric 999"},
		{"oauth", func(p *product) { p.fields["backend_version"] = "oauth" }, false, `mode is "oauth"`},
		{"upstream", func(p *product) { p.proxy["api_backend"] = "ftp://files.example.test" }, false, "api_backend must start"},
		{"logging", before(policy("logging", fields{"enable_access_logs": true})), true, "writes to the server's --access-log"},
		{"retry", before(policy("retry", fields{"retries": 99})), true, `"retry" was left out: it is not valid`},
		{"dispensable", before(policy("on_failed", fields{})), true, `"on_failed" was left out`},
		{"keyfile", before(policy("upstream_mtls", fields{"certificate_type": "path"})), false, "reads no file"},
		{"disabled", before(policy("rate_limit", fields{}).with(fields{"enabled": false})), true, `disabled policy "rate_limit" was kept`},
		{"star", func(p *product) { p.rules = []fields{rule("/*", "hits")} }, true, "has become /"},
		{"cosmetic", func(p *product) { p.proxy["api_test_path"] = "no slash" }, true, "Api test path"},
		{"onehost", func(p *product) { p.proxy["sandbox_endpoint"] = "https://onehost.example.test:8443" }, true, "another host than production"},
		{"shared", func(p *product) { p.proxy["endpoint"] = "https://STAR.example.test" }, false, "already the production address"},
	}
	for i, c := range cases {
		p := source.product(10*(i+1), c.name, "1", m.upstream.URL)
		c.change(p)
		p.deploy(2, "sandbox", "production").app(i+1, fields{"user_key": "the-key", "application_id": "the-id"})
	}
	m.run()
	harness.Equal(t, "applications", m.report.Result.Applications, imported.Count{Added: len(cases)})
	for i, c := range cases {
		if harness.Equal(t, c.name+" is promoted", m.rollout(10*(i+1)).Production != nil, c.promoted); c.promoted {
			m.reports(c.name, c.note)
			m.gets(200, c.name+".example.test", "/any?user_key=the-key")
			continue
		}
		m.reports(c.name, "NOT PROMOTED", c.note)
		if m.gets(404, c.name+".example.test", "/?user_key=the-key"); c.name != "shared" {
			m.gets(404, c.name+"-staging.example.test", "/?user_key=the-key")
		}
	}
}

func TestConsumersThatDoNotFitAreReportedAndNeverMoreOpen(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "maps", "2", m.upstream.URL)
	p.fields["referrer_filters_required"], p.fields["mandatory_app_key"] = true, false
	p.policies = append(p.policies, policy("3scale_referrer", fields{}))
	p.deploy(2, "sandbox", "production")
	p.app(1, fields{"application_id": "wild"}).filters("https*example.test*", "169.34.21.*")
	p.app(2, fields{"application_id": "pasted"}).filters("https://www.example.test/shop")
	p.app(3, fields{"application_id": "unreadable"}).filters("what?")
	p.app(4, fields{"application_id": "badkey"}).keys("abc")
	p.app(5, fields{"application_id": "stopped", "account_id": 2})
	p.app(6, fields{"application_id": "wild"})
	p.app(7, fields{"application_id": 12345678, "name": "Two\nlines \x1b[2J", "redirect_url": "*"})
	p.app(8, fields{"application_id": "orphan", "service_id": 99})
	source.account(2)["state"] = "scheduled_for_deletion"
	source.add("/accounts/2/users", fields{"id": 50, "state": "active", "role": "member", "username": "twin", "email": "DEV1@example.test"})
	p.app(10, fields{"application_id": "retired", "state": "deprecated"})
	strict := source.product(20, "strict", "2", m.upstream.URL)
	strict.app(9, fields{"application_id": "keyless"})
	delete(source.singles, strict.path+"/proxy/configs/production/latest")
	delete(source.singles, strict.path+"/proxy/configs/sandbox/latest")

	m.run()
	m.reports("App 1", `"https*example.test*"`, "whole URLs")
	m.reports("App 2", "whole URLs", "www.example.test")
	m.gets(200, p.host(), "/?app_id=pasted", "Referer", "https://www.example.test/")
	m.reports("App 3", "suspended")
	m.reports("App 4", "too short")
	m.reports("App 5", "account is suspended")
	for _, id := range []string{"pasted", "unreadable", "badkey", "stopped"} {
		m.gets(403, p.host(), "/?app_id="+id)
	}
	m.reports("App 6", "Left out", "already been taken")
	m.reports("Two lines", "Redirect url")
	m.gets(200, p.host(), "/?app_id=12345678")
	m.reports("App 8", "Left out")
	m.reports("App 10", `"deprecated" has become suspended`)
	m.reports("App 9", "no key")
	m.reports("DEV1@", "Left out", "already been taken")
	m.reports("strict", "service token")
	harness.Equal(t, "applications", m.report.Result.Applications, imported.Count{Added: 8, LeftOut: 2})
	if strings.Contains(m.text, "\x1b") || strings.Contains(m.text, "169.34") {
		t.Errorf("the report has a control character, or blames a filter for addresses:\n%s", m.text)
	}
}

func TestTheIdentityProviderIsLeftAloneUntilSyncIsSwitchedOn(t *testing.T) {
	m, source := begin(t)
	ctx, realm := t.Context(), keycloak.Start(t, "")
	realm.Set("till-app", keycloak.Client{"secret": "secret-of-client", "attributes": map[string]any{"3scale": "true"}})
	p, own := source.product(10, "till", "oidc", m.upstream.URL), realm.Settings()
	p.proxy["oidc_issuer_endpoint"], p.proxy["oidc_issuer_type"] = strings.Replace(own.Issuer, "://", "://"+url.UserPassword(own.ClientID, own.ClientSecret).String()+"@", 1), "keycloak"
	p.deploy(2, "sandbox", "production").app(1, fields{"client_id": "till-app", "client_secret": "secret-of-client"})
	p.app(2, fields{"client_id": "not-there-yet", "client_secret": "another-secret"})

	if err := m.attempt(ctx, true); err != nil || len(realm.Take()) > 0 {
		t.Errorf("a dry run gave %v, or called the provider", err)
	}
	m.run()
	m.reports("till", "sync starts paused")
	harness.Equal(t, "issuers", fmt.Sprint(harness.Must(m.Core().Syncs.Issuers(ctx, 10))(t)), fmt.Sprint([]model.SyncIssuer{{Issuer: own.Issuer, Paused: true}}))
	m.Restart()
	for _, request := range realm.Take() {
		harness.Equal(t, "a request while paused", request.Method, http.MethodGet)
	}
	if strings.Contains(m.text, own.ClientSecret) {
		t.Error("the report has the issuer's secret")
	}

	if err := m.Core().Syncs.AdoptClients(ctx, 10, own.Issuer); err != nil {
		t.Fatal(err)
	}
	if err := m.Core().Syncs.Pause(ctx, 10, own.Issuer, false); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "both clients to be synced", func() bool {
		return realm.Client("till-app")["name"] == "App 1" && realm.Client("not-there-yet") != nil
	})
	harness.Equal(t, "the adopted client's secret", realm.Client("till-app")["secret"], "secret-of-client")
	p.proxy["api_test_path"] = "/changed"
	p.deploy(3, "sandbox")
	m.run()
	harness.Equal(t, "paused by a later run", harness.Must(m.Core().Syncs.Issuers(ctx, 10))(t)[0].Paused, false)
}
