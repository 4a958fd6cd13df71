package admin_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// await reloads a page until it shows the text.
func await(v *harness.Visitor, address, text string) *harness.Visitor {
	for giveUp := time.Now().Add(30 * time.Second); !strings.Contains(v.Open(address).Text(), text) && time.Now().Before(giveUp); {
		time.Sleep(10 * time.Millisecond)
	}
	return v.Sees(text)
}

func TestSyncCanBeWatchedPausedAndRetried(t *testing.T) {
	_, service, v := startWithOIDCService(t)
	service.NewApplication(consumers.NewApplication{AppID: "shop"})
	v.Open("/applications/1").Sees("Client sync Off")

	dead := harness.DeadAddress(t) + "/realms/acme"
	service.Configure(func(in *model.Integration) { in.OIDC.SetIssuer(withClient(dead, "zync:hunter2")) })
	await(v, "/applications/1", "Client sync Failed").Sees("Next attempt").Lacks("hunter2").Press("Retry now").Sees("Queued")
	await(v, "/services/1", "1 client could not be synced")
	await(v, "/services/1/identity-provider", "Failed syncs").Lacks("hunter2").Press("Retry shop").Sees("Queued")
	await(v, "/services", "1 client could not be synced")
	await(v, "/failed-syncs", "Retry all").Press("Retry all").Sees("Queued")

	v.Open("/services/1/identity-provider").Follow("Pause " + dead).Press("Pause sync").Sees("Paused")
	v.Open("/applications/1").Sees("Client sync Pending", "paused")
	v.Open("/services/1").Follow("Review").Follow("Adopt clients at " + dead).Press("Adopt clients").Sees("taken over")
	v.Press("Switch on " + dead).Sees("Sync is on").Lacks("Paused")
	v.Open("/services/1/identity-provider/adopt?issuer=elsewhere").Gets(http.StatusNotFound)
}

func TestADeletedServicesFailedRemovalCanBeGivenUp(t *testing.T) {
	g, service, v := startWithOIDCService(t)
	statuses := map[string]int{http.MethodGet: http.StatusNotFound, http.MethodPut: http.StatusCreated, http.MethodDelete: http.StatusConflict}
	adapter := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { w.WriteHeader(statuses[r.Method]) }))
	t.Cleanup(adapter.Close)
	service.Configure(func(in *model.Integration) { in.OIDC.Issuer, in.OIDC.IssuerType = adapter.URL, model.IssuerREST })
	service.NewApplication(consumers.NewApplication{AppID: "shop"})
	await(v, "/applications/1", "Client sync Synced")
	if err := g.Core().Services.Delete(t.Context(), service.ID); err != nil {
		t.Fatal(err)
	}
	await(v, "/services", "could not be synced").Follow("See why").Sees("Removal of shop", "A deleted service", "409")
	v.Follow("Give up shop").Press("Give up removal").Sees("No failed syncs")
}
