package applying_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/applyclient"
)

func (in installation) shopBehaves() (secretToken string) {
	in.t.Helper()
	key := in.newKey()
	for _, want := range []int{200, 200, 429} {
		harness.Equal(in.t, "a search", in.CallGateway(harness.Request{Host: "shop.localhost", Target: "/b/search?key=" + key}).Status, want)
	}
	got := in.upstream.Take()[0]
	harness.Equal(in.t, "at the upstream", fmt.Sprint(strings.Split(got.Target, "?")[0], got.Header["X-Api-Token"]), "/books/search[for-the-upstream]")
	return got.Header.Get("X-3scale-Proxy-Secret-Token")
}

func TestAnExportBehavesTheSameElsewhere(t *testing.T) {
	in := start(t)
	report := in.apply(in.file("shop.yaml"))
	harness.Equal(t, "the secret token", in.shopBehaves(), "between-gateway-and-api")
	in.apply(in.file("library.yaml"))
	exported := in.export()
	lacks(t, report+exported+in.Log.String(), "between-gateway-and-api", "for-the-upstream")
	holds(t, harness.Must(in.try(applyclient.Request{}, exported))(t), "No changes.")

	other := another(t, in.upstream)
	_, err := other.try(applyclient.Request{}, exported)
	holds(t, fmt.Sprint(err), "SHOP_")
	variables := map[string]string{"SHOP_HEADERS_X_API_TOKEN_VALUE": "for-the-upstream"}
	harness.Must(other.try(applyclient.Request{Promote: true, Variables: variables}, string(harness.Must(in.client().Export(t.Context(), []string{"shop"}))(t))))(t)
	holds(t, other.shopBehaves(), "Shared_secret")
	harness.Must(other.try(applyclient.Request{Variables: variables}, exported))(t)
	harness.Equal(t, "the second export", other.export(), exported)
}

func TestNoRunDeletesAPlanThatHasAnApplication(t *testing.T) {
	in := start(t)
	in.apply(in.file("shop.yaml"))
	key := in.newKey()
	shop, _, _ := strings.Cut(in.file("shop.yaml"), "  applicationPlans:")
	report := in.apply(shop)
	holds(t, report, "- applicationPlans.spare", "gold")
	lacks(t, report, "- applicationPlans.gold")
	harness.Equal(t, "its application's call", in.CallGateway(harness.Request{Host: "shop.localhost", Target: "/b/search?key=" + key}).Status, 200)
	holds(t, in.apply(shop), "No changes.")
}

func TestARunIsAllOrNoneAndAMistakeHasItsLine(t *testing.T) {
	in := start(t)
	before, entries := in.export(), in.auditEntries()
	bomb := "openapi: 3.0.0\na0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for text, want := range map[string]string{
		in.file("shop.yaml", "period: eternity", "period: fortnight"):                 "dir/b.yaml:41: ",
		in.file("shop.yaml", "metricMethodRef: search,", "metricMethodRef: serch,"):   "dir/b.yaml:11: ",
		in.file("shop.yaml", "backendUsages:", "backendUsage:"):                       "dir/b.yaml:26: ",
		in.file("shop.yaml", "    books: {path", "    films: {path"):                  "dir/b.yaml:27: ",
		in.file("shop.yaml", "SHOP_SECRET", "NOT_SET"):                                "NOT_SET",
		in.file("shop.yaml", "  systemName: shop", "  systemName: shop\n  name: Two"): "dir/b.yaml:19: ",
		in.file("library.yaml"):                           "described twice",
		"openapi: 4.0.0":                                  "dir/b.yaml:1: openapi must be",
		"{\n\"openapi\": \"3.0.0\",\n\"info\": }":         "dir/b.yaml:3: ",
		"openapi: 3.0.0\ninfo: {title: Other}\npaths: {}": "--upstream",
		"hello: world":                                    "neither an OpenAPI document",
		"":                                                "it is empty",
		strings.Repeat("[", 5000) + strings.Repeat("]", 5000): "deep",
		bomb: "alias",
	} {
		_, err := in.try(applyclient.Request{Variables: secrets()}, in.file("library.yaml"), text)
		holds(t, fmt.Sprint(err), want)
	}
	harness.Equal(t, "the export", in.export(), before)
	harness.Equal(t, "audit entries", in.auditEntries(), entries)
}

func TestWhatTheRouteTakes(t *testing.T) {
	in := start(t)
	admin := harness.Must(in.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Staff}))(t)[0]
	_, readOnly, err := in.Core().Tokens.Create(t.Context(), admin, model.AccessTokenSettings{Name: "CI", Scopes: model.Scopes(), ReadOnly: true})
	harness.Succeeds(t, err)
	for query, want := range map[string]int{
		"dry_run=true&access_token=" + readOnly:           http.StatusOK,
		"dry_run=false&access_token=" + readOnly:          http.StatusForbidden,
		"dry_run=true":                                    http.StatusForbidden,
		"dry=true&access_token=" + harness.AdminToken:     http.StatusBadRequest,
		"dry_run=sure&access_token=" + harness.AdminToken: http.StatusUnprocessableEntity,
		"auth=none&access_token=" + harness.AdminToken:    http.StatusUnprocessableEntity,
	} {
		harness.Equal(t, query, in.CallAdmin(harness.Request{Method: "POST", Target: "/admin/api/apply.json?" + query, Body: in.file("library.yaml")}).Status, want)
	}
	lacks(t, in.export(), "library")
}

func TestAnExportLeavesOutWhatCameFromTheEnvironmentHoweverItLooks(t *testing.T) {
	in := start(t)
	in.apply(in.file("shop.yaml", "X-Api-Token", "X-Partner", "${UPSTREAM_TOKEN}", "by ${UPSTREAM_TOKEN}!"))
	exported := in.export()
	lacks(t, exported, "for-the-upstream")
	holds(t, in.apply(exported), "No changes.")
}
