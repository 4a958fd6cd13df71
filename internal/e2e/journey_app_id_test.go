package e2e_test

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

func TestJourneyFromSetUpToAppKeysAndAReferrerFilter(t *testing.T) {
	g, upstream, b := harness.Start(t), harness.NewUpstream(t), browser.Start(t)
	call := func(key, referer string, want int) {
		t.Helper()
		request := harness.Request{Host: "maps.example.test", Target: "/tiles?app_id=storefront&app_key=" + key}
		if referer != "" {
			request.Headers = map[string]string{"Referer": referer}
		}
		reply, reached := g.CallGateway(request), len(upstream.Take()) == 1
		if reply.Status != want || reached != (want == http.StatusOK) {
			t.Fatalf("a call from %q got %d %q, want %d; reached the API: %t", referer, reply.Status, reply.Body, want, reached)
		}
	}
	b.Open(printedAtStart(t, g, `(\S+/setup\?token=\S+)`)[0])
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Fill("Password confirmation", harness.AdminPassword)
	b.Click("Create admin")
	setUpMapsService(b, upstream.URL)
	createStorefront(b)

	const shop = "https://shop.example.com/basket?item=1"
	first := b.Reveal("key 1")
	call(first, "", http.StatusOK)
	b.Click("Add key")
	second := b.Reveal("key 2")

	b.Fill("Referrer filter", shop)
	b.Click("Add filter")
	b.See("takes a host, not a URL: use shop.example.com")
	if typed := b.Value("Referrer filter"); typed != shop {
		t.Errorf("the form came back with %q", typed)
	}
	b.Screenshot("application-app-id")
	b.Click("Add shop.example.com")
	call(first, shop, http.StatusOK)
	call(second, shop, http.StatusOK)
	call(second, "https://elsewhere.example.com/", http.StatusForbidden)
	call(second, "", http.StatusForbidden)
	call("wrong", shop, http.StatusForbidden)

	b.Click("Delete key 1")
	b.Click("Delete key")
	call(first, shop, http.StatusForbidden)
	call(second, shop, http.StatusOK)

	b.Click("Suspend")
	b.Click("Suspend application")
	call(second, shop, http.StatusForbidden)
	b.Click("Resume")
	call(second, shop, http.StatusOK)
	call(second, shop, http.StatusTooManyRequests)

	b.Click("Applications")
	b.Fill("Search by name, account, app ID or key", second)
	b.Click("Search")
	if strings.Contains(b.URL()+b.Text()+b.Value("Search by name, account, app ID or key"), second) {
		t.Errorf("the key that was searched for is in the page or its address, %s", b.URL())
	}
	b.Click("Storefront")
	b.See("Hits per day 5 of 5")
}

func setUpMapsService(b *browser.Browser, privateURL string) {
	b.Click("Services")
	b.Click("New service")
	b.Fill("Name", "Maps")
	b.Tick("App ID and key")
	b.Click("Create service")
	b.Click("Settings")
	b.Tick("Require referrer filtering")
	b.Click("Save settings")

	b.Click("Configuration")
	b.Click("Edit configuration")
	b.Fill("Private base URL", privateURL)
	b.Fill("Production public base URL", "http://maps.example.test")
	b.Click("Save and update staging")
	b.See("Production lacks the referrer policy")
	b.Click("Promote version 1 to production")
	b.Miss("Production lacks the referrer policy")

	b.Click("Application plans")
	b.Click("New plan")
	b.Fill("Name", "Starter")
	b.Click("Create plan")
	b.Fill("Maximum", "5")
	b.Choose("Period", "Per day")
	b.Click("Add limit")
}

func createStorefront(b *browser.Browser) {
	b.Click("Accounts")
	b.Click("New account")
	b.Fill("Organisation", "Example Shop")
	b.Fill("Username", "shop")
	b.Fill("Email", "shop@example.test")
	b.Screenshot("account-new")
	b.Click("Create account")
	b.Click("New application")
	b.Click("Maps")
	b.Fill("Name", "Storefront")
	b.Fill("App ID", "storefront")
	b.Screenshot("application-new")
	b.Click("Create application")
	b.Click("Example Shop")
	b.Screenshot("account")
	b.Click("Storefront")
}
