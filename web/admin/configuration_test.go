package admin_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
)

func TestANewServiceReachesStagingWithTheEchoAPI(t *testing.T) {
	v := harness.Start(t, harness.WithAdmin).SignedInAdmin().Follow("New service").Press("Create service", "name", "Orders")
	v.Follow("Set the URL").Press("Save and update staging").Gets(rejected, "Private base URL can't be blank.")
	v.Press("Save and update staging", "api_backend", "orders.internal").Gets(rejected, "must start with http")
	v.Press("Use the echo API").Sees("Staging serves version 1", "Built-in echo API", "user_key=USER_KEY")
	v.Follow("Overview").Sees("4 steps left")
}

func TestAChangeGoesFromDraftToProductionAndBack(t *testing.T) {
	_, service, v := atService(t)
	expectRefusals := func(staging, production int) {
		t.Helper()
		expectCall(t, service.Call(harness.Request{Host: service.StagingHost, Target: "/"}), staging)
		expectCall(t, service.Get("/"), production)
	}
	v.Follow("Configuration").Follow("Edit configuration").Press("Save draft").Sees("Same as staging")
	v.Follow("Edit configuration").Press("Save draft", "error_status_auth_missing", "four", "endpoint", "ftp://x", "error_auth_missing", "Bring a key").
		Gets(rejected, "Status must be a whole number.", "Production public base URL must start with")
	v.Press("Save draft", "error_status_auth_missing", "401", "endpoint", "http://"+service.Host).Sees("Not in staging yet", "Bring a key")
	expectRefusals(http.StatusForbidden, http.StatusForbidden)
	v.Press("Update staging").Sees("Staging serves version 2", "In production In staging", "Bring a key")
	expectRefusals(http.StatusUnauthorized, http.StatusForbidden)
	v.Press("Promote version 2 to production").Lacks("Bring a key")
	expectRefusals(http.StatusUnauthorized, http.StatusUnauthorized)
	v.Follow("History").Follow("Version 1").Press("Promote version 1 to production")
	expectRefusals(http.StatusUnauthorized, http.StatusForbidden)
	v.Follow("History").Follow("Version 1").Press("Restore to staging").Sees("Staging serves it as version 3")
	expectRefusals(http.StatusForbidden, http.StatusForbidden)
}

func TestMethodsAndMappingRules(t *testing.T) {
	_, service, v := atService(t)
	query := "?user_key=" + service.NewApplication(consumers.NewApplication{}).Key
	v.Follow("Methods and metrics").Follow("New metric").Press("Create metric", "friendly_name", "Messages").Gets(rejected, "Unit can't be blank.")
	v.Press("Create metric", "unit", "message").Follow("Edit Messages").Press("Save changes", "friendly_name", "Hits").Gets(rejected, "Name has already been taken.")
	v.Press("Save changes", "friendly_name", "Mail").Follow("Delete Mail").Press("Delete metric").Sees("Deleted").Lacks("Mail")

	v.Follow("New method").Press("Create method", "friendly_name", "Search").Follow("Add rule for Search")
	v.Press("Create rule", "pattern", "search", "delta", "0").Gets(rejected, "Pattern must", "Increment must be greater than 0.")
	v.Press("Create rule", "pattern", "/find", "delta", "2").Sees("GET /find Search 2", "The draft has changes")
	v.Press("Move up GET /find").Follow("Edit GET /find").Press("Save changes", "pattern", "/search", "last", "true").Sees("Actions GET /search Last")
	v.Follow("Delete ANY /").Press("Delete rule").Press("Update staging")
	expectCall(t, service.Call(harness.Request{Host: service.StagingHost, Target: "/search" + query}), http.StatusOK)
	expectCall(t, service.Call(harness.Request{Host: service.StagingHost, Target: "/other" + query}), http.StatusNotFound)
	v.Follow("Methods and metrics").Follow("Delete Search").Press("Delete method").Gets(rejected, "while staging of Orders counts on it")
}

func TestPolicyChain(t *testing.T) {
	g, _, v := atService(t)
	v.Follow("Policies").Press("Add Referrer").Sees("Actions APIcast apicast", "Disable Referrer")
	stale := g.SignedInAdmin().Open(v.URL.Path)
	v.Press("Move up Referrer").Sees("Actions Referrer 3scale_referrer")
	stale.Press("Disable Referrer").Sees("The chain has changed").Lacks("Disabled")
	v.Press("Disable Referrer").Sees("Disabled").Press("Enable Referrer").Lacks("Disabled")
	v.Follow("Remove Referrer").Press("Remove policy").Sees("Add a policy").Lacks("The draft has changes")
	v.Open(v.URL.Path + "/1/apicast/remove").Press("Remove policy").Sees("can't be removed")
}
