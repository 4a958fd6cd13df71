package admin_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

func TestASecretIsShownOnceAfterARedirect(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	g.NewAccount("Shop", harness.AdminPassword)
	v := g.SignedInAdmin()
	for target, issue := range map[string]func(){
		"/api-access": func() { v.Open("/api-access/tokens/new").Press("Create access token", "name", "CI") },
		"/admins":     func() { v.Open("/admins/new").Press("Create invitation", "email", colleagueEmail) },
		"/accounts/1": func() { v.Open("/accounts/1/users/2").Press("Make a reset link") },
	} {
		issue()
		secret := regexp.MustCompile(`token=(\w+)`).FindStringSubmatch(v.Text())
		if secret == nil || v.URL.RequestURI() != target {
			t.Fatalf("want a secret at %s, got %s: %s", target, v.URL, v.Text())
		}
		v.Open(target).Gets(http.StatusOK).Lacks(secret[1])
		if strings.Contains(g.Log.String(), secret[1]) {
			t.Errorf("the log holds the secret shown at %s", target)
		}
	}
}

func TestASecretOnItsWayOpensOnlyInItsSessionAndOnItsPage(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v, other := g.SignedInAdmin(), g.SignedInAdmin()
	v.Open("/api-access/tokens/new")
	v.Client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	sent := v.Press("Create access token", "name", "CI").Gets(http.StatusSeeOther).Header
	cookies := (&http.Response{Header: sent}).Cookies()
	if len(cookies) != 1 || !cookies[0].HttpOnly {
		t.Fatalf("the redirect set %v", cookies)
	}

	other.Client.Jar.SetCookies(other.URL, cookies)
	other.Open("/api-access").Sees("Delete CI").Lacks("Copy it now")
	v.Open("/admins").Sees("Who can sign in")
	token := regexp.MustCompile(`[0-9a-f]{96}`).FindString(v.Open("/api-access").Sees("Copy it now").Text())
	if strings.Contains(cookies[0].Value+sent.Get("Location"), token) {
		t.Error("the token travelled unsealed")
	}
}
