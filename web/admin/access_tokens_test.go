package admin_test

import (
	"errors"
	"net/http"
	"regexp"
	"slices"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestAnAccessTokenIsShownOnceAndCanBeDeleted(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := g.SignedInAdmin().Follow("API access").Sees("No access tokens").Follow("New access token")
	v.Press("Create access token", "scope_account_management", "").Gets(rejected, "Name can't be blank.", "Scopes must include at least one.")
	v.Press("Create access token", "name", "CI", "expires_at", "0").Gets(rejected, "Expiry must be from")
	v.Press("Create access token", "scope_account_management", "true", "read_only", "true", "expires_at", "1")
	value := regexp.MustCompile(`[0-9a-f]{96}`).FindString(v.Text())
	v.Sees("curl '" + g.AdminURL() + "/admin/api/services.json?access_token=" + value + "'")
	expectCall(t, g.CallAdmin(harness.Request{Target: "/admin/api/services.json?access_token=" + value}), http.StatusOK)
	grant := harness.Must(g.Core().Tokens.GrantOf(t.Context(), value, ""))(t)
	if !grant.ReadOnly || !slices.Equal(grant.Scopes, []model.Scope{model.ScopeAccountManagement}) {
		t.Errorf("the token grants %+v", grant)
	}
	v.Follow("Done").Sees(harness.AdminEmail+" Account management Read-only").Lacks(value, "Expired")
	v.Follow("Delete CI").Press("Delete access token").Sees("No access tokens")
	if _, err := g.Core().Tokens.GrantOf(t.Context(), value, ""); !errors.Is(err, model.ErrNotFound) {
		t.Errorf("the deleted token: %v", err)
	}

	v.Follow("New access token").Press("Create access token", "name", "Brief", "expires_at", "1")
	v.Follow("Done").Follow("New access token").Press("Create access token", "name", "Lasting", "expires_at", "never")
	g.Clock.Advance(24 * time.Hour)
	g.SignedInAdmin().Follow("API access").Sees("Never Delete Lasting", "Expired Delete Brief")
}

func TestTheProviderKeyIsShownOnlyOnRequest(t *testing.T) {
	v := harness.Start(t, harness.WithAdmin).SignedInAdmin().Follow("API access").Lacks(harness.ProviderKey)
	v.Press("Reveal provider key").Sees(harness.ProviderKey)
}
