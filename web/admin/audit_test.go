package admin_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func TestAuditLogTellsWhoChangedOrRevealedWhat(t *testing.T) {
	const token = "a-token-for-this-test-only"
	g := harness.Start(t, harness.WithAdmin, func(c *server.Config) { c.AdminToken = token })
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(applicationNamed("Émile's <b>scanner</b>"))
	for range 25 {
		s.NewApplication(applicationNamed("Other"))
	}
	v := g.SignedInAdmin().Open("/applications/1").Press("Reveal user key")
	g.CallAdmin(harness.Request{Target: "/admin/api/applications.json?access_token=" + token})

	v.Open("/audit").Sees("Page 1 of 2", "Revealed a key").Lacks(app.Key, token)
	v.Press("Search", "channel", "API").Sees("GATEHOUSE_ADMIN_TOKEN", "26 applications", "20 and 6 more").Lacks("Revealed a key")
	if entries := strings.Count(v.Text(), "Revealed the keys"); entries != 1 {
		t.Errorf("one call made %d entries", entries)
	}
	v.Open("/audit").Press("Search", "q", " ÉMILE revealed ").Sees(harness.AdminEmail, "Admin portal").Lacks("Created")
	v.Follow("History of "+app.Name).Sees("Created", "Revealed a key").Follow(app.Name).Gets(http.StatusOK, "Edit application")
	v.Open("/audit").Press("Search", "q", "%").Sees("No entries match")

	g.Clock.Advance((model.AuditDays + 1) * 24 * time.Hour)
	g.NewAccount("Recent", "")
	if err := g.Core().AuditLog.Prune(t.Context()); err != nil {
		t.Fatal(err)
	}
	g.SignedInAdmin().Open("/audit").Sees("Recent").Lacks("Revealed", "Orders")
}
