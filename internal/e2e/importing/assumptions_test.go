package importing_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

func TestEachUpstreamWithACertificateIsReported(t *testing.T) {
	m, source := begin(t)
	source.product(10, "plain", "1", "http://plain.test")
	p := source.product(20, "secure", "1", "https://deployed.test:443/v1")
	p.policies = append(p.policies,
		policy("routing", fields{"rules": []fields{{"url": "https://user:hidden@routed.test:8443/a"}, {"url": "http://plain.test"}}}),
		policy("upstream", fields{"rules": []fields{{"regex": "^/", "url": "wss://sockets.test"}}}))
	p.deploy(2, "production")
	p.proxy["api_backend"] = "HTTPS://drafted.test"
	p.deploy(3).mount(70, "/", "https://mounted.test")
	m.run()
	upstreams := []string{"https://deployed.test", "https://routed.test:8443", "wss://sockets.test", "https://drafted.test", "https://mounted.test"}
	for _, upstream := range upstreams {
		m.reports("secure", upstream+",", "api_backend_ca_certificate")
	}
	harness.Equal(t, "notes on certificates", strings.Count(m.text, "verifies the certificate"), len(upstreams))
	harness.Equal(t, "a password in the report", strings.Contains(m.text, ":hidden"), false)
}

func (m *move) developers() []model.User {
	return harness.Must(m.Core().Users.List(m.t.Context(), access.UserFilter{Realm: model.Developers}))(m.t)
}

func TestALaterRunKeepsUsersThatTheSourceWillNotList(t *testing.T) {
	m, source := begin(t)
	source.account(2)
	p := source.product(10, "keys", "1", m.upstream.URL)
	m.run()
	source.account(3)
	source.remove("/accounts/2/users", 2)
	p.app(1, fields{"user_key": "the-key", "account_id": 3})
	source.intercept = func(w http.ResponseWriter, path string, _ int) bool {
		forbidden := path == "/accounts/1/users" || path == "/accounts/3/users"
		if forbidden {
			answer(w, http.StatusForbidden, fields{"status": "Forbidden"})
		}
		return forbidden
	}
	m.run()
	m.reports("Customer 1", "users were not read", "403")
	m.gets(200, p.host(), "/?user_key=the-key")
	if users := m.developers(); len(users) != 1 || users[0].Username != "dev1" {
		t.Errorf("the users are %v, want dev1 alone", users)
	}
	source.intercept = nil
	m.run()
	harness.Equal(t, "users", m.report.Result.Users, imported.Count{Added: 1, Unchanged: 1})
}

func TestALaterRunEndsTheSessionsOfAStoppedAccount(t *testing.T) {
	m, source := begin(t)
	m.run()
	account := source.lists["/accounts"].items[0]
	for _, state := range []string{"suspended", "rejected"} {
		session := harness.Must(m.Core().Sessions.Start(t.Context(), m.developers()[0]))(t)
		for _, account["state"] = range []string{state, "approved"} {
			m.run()
		}
		if _, err := m.Core().Sessions.User(t.Context(), model.Developers, session); !errors.Is(err, model.ErrNotFound) {
			t.Errorf("a session from before the account was %s gives %v", state, err)
		}
	}
}
