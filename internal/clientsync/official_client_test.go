package clientsync_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

func TestTheOfficialAdminClientSendsTheSameRequests(t *testing.T) {
	script := filepath.Join(harness.NodeModules(t), "..", "keycloak-admin.js")
	for _, prefix := range []string{"", "/auth"} {
		t.Run("below "+prefix, func(t *testing.T) {
			w := start(t, prefix)
			app := w.app(w.service, "till/1+&=")
			w.ok(w.Core().Applications.Move(t.Context(), app.ID, model.Suspend))
			marked := w.realm.Client(app.AppID)["attributes"]
			w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
			ours := w.realm.Take()
			w.pass(outbox.DriftInterval)
			harness.Eventually(t, "clients are listed", func() bool {
				requests := w.realm.Take()
				i := slices.IndexFunc(requests, func(r keycloak.Request) bool { return strings.Contains(r.Target, "first=0") })
				if i >= 0 {
					ours = append(ours, requests[i])
				}
				return i >= 0
			})

			created := harness.Must(json.Marshal(keycloak.Client{
				"clientId": app.AppID, "protocol": "openid-connect", "name": "Till", "description": "", "secret": app.Key,
				"enabled": true, "publicClient": false, "redirectUris": []string{app.RedirectURL}, "attributes": marked,
				"standardFlowEnabled": true, "implicitFlowEnabled": false, "serviceAccountsEnabled": false, "directAccessGrantsEnabled": false,
			}))(t)
			twin := keycloak.Start(t, prefix, w.Clock.Now)
			node := exec.CommandContext(t.Context(), "node", script,
				twin.Root, keycloak.Realm, keycloak.SyncID, keycloak.SyncSecret, string(created), `{"enabled":false}`)
			if output, err := node.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			// The official client knows where the token endpoint is; we ask first.
			equal(t, "requests", transcript(t, ours[1:]), transcript(t, twin.Take()))
		})
	}
}

// transcript spells requests out without what may differ: the order of fields, tokens, internal IDs,
// and two habits of the official client: a slash after /clients, and an empty object as the body of a DELETE.
func transcript(t *testing.T, requests []keycloak.Request) string {
	var text strings.Builder
	for _, r := range requests {
		target, contentType := harness.Must(url.Parse(r.Target))(t), ""
		var body any
		if r.Body != "" && r.Body != "{}" {
			if contentType = r.Header.Get("Content-Type"); json.Unmarshal([]byte(r.Body), &body) != nil {
				body = harness.Must(url.ParseQuery(r.Body))(t)
			}
		}
		fmt.Fprintln(&text, r.Method, strings.TrimSuffix(target.EscapedPath(), "/"), target.Query(), r.Header.Get("Authorization"), contentType, body)
	}
	return regexp.MustCompile(`eyJ\S+|\b[a-z2-7]{26}\b`).ReplaceAllString(text.String(), "…")
}
