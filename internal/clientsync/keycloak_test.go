package clientsync_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

func TestASecretThatMissedItsSecondChanceIsRetriedSoon(t *testing.T) {
	w := start(t, "")
	app := w.app(w.service, "till")
	w.realm.Intercept(func(reply http.ResponseWriter, r keycloak.Request) bool {
		if strings.Contains(r.Body, "a|b") {
			keycloak.Reply(reply, http.StatusBadRequest, nil)
			return true
		}
		return isWrite(r) && keycloak.Down(reply, r)
	})
	w.edit(app, func(s *model.ApplicationSettings) { s.RedirectURL = "https://till.example.test/?a|b" })
	w.ok(w.Core().Keys.Regenerate(t.Context(), app.ID, "a-chosen-secret"))
	w.state(app, model.SyncFailed, "503")
	w.realm.Intercept(nil)
	w.pass(time.Minute)
	w.has("till", keycloak.Client{"secret": "a-chosen-secret"})
}

func TestASecretThatIsNotListedIsNoDrift(t *testing.T) {
	w := start(t, "")
	w.realm.HideSecrets()
	right := w.app(w.service, "right")
	w.app(w.service, "edited")
	w.app(w.service, "public")
	w.realm.Set("edited", keycloak.Client{"enabled": false})
	w.realm.Set("public", keycloak.Client{"publicClient": true})
	w.realm.Take()

	w.pass(outbox.DriftInterval)
	harness.Eventually(t, "the drift is found", func() bool { return strings.Contains(w.Log.String(), "clients=") })
	w.settle()
	equal(t, "writes", writes(w.realm.Take()), "[PUT]")
	w.ok(w.Core().Keys.Regenerate(t.Context(), right.ID, "a-chosen-secret"))
	w.has("right", keycloak.Client{"secret": "a-chosen-secret"})
}
