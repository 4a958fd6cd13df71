// Package released_test holds later versions to the promise that a released version's database opens, whole.
// Nothing in testdata may ever be changed: a release with a new schema adds a folder.
package released_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/access"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/migrations"
)

// What every sample holds.
const (
	userKey, replacedKey, revokedKey = "sample-user-key", "sample-replaced-key", "sample-revoked-key"
	appID, appKey                    = "sample-app", "sample-app-key"
	clientID, clientSecret           = "sample-client", "sample-client-secret"
	issuerSecret                     = "sample-issuer-secret"
	developerPassword                = "sample developer password"
	callsMade, callsAllowed          = 3, 5

	// machineID is a client of a built-in issuer, from format 2 on.
	machineID = "sample-machine"

	accessTokenFile = "access-token"
	migrationsFile  = "migrations.sha256"
)

func writtenAt() time.Time { return time.Date(2026, time.December, 20, 12, 0, 0, 0, time.UTC) }

func eachSample(t *testing.T, check func(t *testing.T, sample string)) {
	samples := harness.Must(filepath.Glob("testdata/format-*"))(t)
	if len(samples) == 0 {
		t.Fatal("there is no sample")
	}
	for _, sample := range samples {
		t.Run(filepath.Base(sample), func(t *testing.T) { check(t, sample) })
	}
}

func read(t *testing.T, sample, name string) string {
	return strings.TrimSpace(string(harness.Must(os.ReadFile(filepath.Join(sample, name)))(t)))
}

func scratchCopy(t *testing.T, sample string) server.Storage {
	storage := server.Storage{DataDir: filepath.Join(t.TempDir(), "data")}
	if err := os.CopyFS(storage.DataDir, os.DirFS(sample)); err != nil {
		t.Fatal(err)
	}
	return storage
}

func TestAReleasedDatabaseOpensWhole(t *testing.T) {
	eachSample(t, func(t *testing.T, sample string) { checkWhole(t, sample, scratchCopy(t, sample)) })
}

func TestAReleasedDatabaseMovesToPostgres(t *testing.T) {
	postgres := backing.Postgres(t)
	eachSample(t, func(t *testing.T, sample string) {
		to := server.Storage{DatabaseURL: harness.NewDatabase(t, postgres.URL), SecretKey: read(t, sample, server.MasterKeyFile)}
		if err := server.Copy(t.Context(), scratchCopy(t, sample), to.DatabaseURL, writtenAt, func(string, int64, bool) {}); err != nil {
			t.Fatal(err)
		}
		checkWhole(t, sample, to)
	})
}

func checkWhole(t *testing.T, sample string, storage server.Storage) {
	now := func() time.Time { return writtenAt().Add(time.Hour) }
	g := harness.Start(t, func(c *server.Config) { c.Storage, c.Now = storage, now })
	ctx, r := t.Context(), g.Core()
	expect := func(what string, got, want any) {
		t.Helper()
		if got != want {
			t.Errorf("%s: got %v, want %v", what, got, want)
		}
	}
	api := func(path string) string {
		return g.CallAdmin(harness.Request{Target: path + "access_token=" + read(t, sample, accessTokenFile)}).Body
	}
	statistics := api("/stats/services/1/usage.json?metric_name=hits&period=day&since=2026-12-20&")
	expect("statistics "+statistics, strings.Contains(statistics, fmt.Sprintf(`"total":%d`, callsMade)), true)
	expect("refused calls", harness.Must(g.Refusals().Find(ctx, refusals.Filter{}))(t).Total, 1)

	call := func(host, target, referer string) harness.Reply {
		return g.CallGateway(harness.Request{Host: host, Target: target, Headers: map[string]string{"Referer": referer}})
	}
	expect("the revoked key", call("keys.localhost", "/?user_key="+revokedKey, "").Status, http.StatusForbidden)
	expect("the key in its grace period", call("keys.localhost", "/?user_key="+replacedKey, "").Status, http.StatusOK)
	last := call("keys.localhost", "/?user_key="+userKey, "")
	expect("the last call within the limit", last.Status, http.StatusOK)
	expect("the policy's header", last.Header.Get("X-Sample"), "yes")
	expect("the call after it", call("keys.localhost", "/?user_key="+userKey, "").Status, http.StatusTooManyRequests)
	pair := "/?app_id=" + appID + "&app_key=" + appKey
	expect("the app ID and key", call("pairs.localhost", pair, "https://example.test/").Status, http.StatusOK)
	expect("another referrer", call("pairs.localhost", pair, "https://elsewhere.test/").Status, http.StatusForbidden)

	if filepath.Base(sample) != "format-1" {
		config := clientcredentials.Config{ClientID: machineID, ClientSecret: clientSecret, TokenURL: g.PortalURL() + "/issuers/4/token"}
		bearer := map[string]string{"Authorization": "Bearer " + harness.Must(config.Token(ctx))(t).AccessToken}
		expect("the built-in issuer's token", g.CallGateway(harness.Request{Host: "machines.localhost", Target: "/", Headers: bearer}).Status, http.StatusOK)
	}

	client := g.WithKey(harness.Must(r.Applications.First(ctx, consumers.ApplicationFilter{AppID: clientID}))(t))
	expect("the client secret", client.Key, clientSecret)
	expect("the issuer's secret", harness.Must(r.Integrations.Rollout(ctx, client.ServiceID))(t).Draft.OIDC.ClientSecret, issuerSecret)
	expect("sync is paused", harness.Must(r.Syncs.Issuers(ctx, client.ServiceID))(t)[0].Paused, true)
	expect("the portal's name", harness.Must(r.Settings.Portal(ctx))(t).Name, "Sample APIs")
	developer := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Developers, AccountID: client.AccountID}))(t)[0]
	_, _, err := r.Sessions.SignIn(ctx, access.SignInAttempt{Realm: model.Developers, Login: developer.Email, Password: developerPassword})
	expect("a developer's sign-in", err, nil)
	g.SignedInAdmin().Follow("Audit log").Sees("Created the application")
}

func migrationSum(t *testing.T, name string) string {
	return fmt.Sprintf("%x  %s", sha256.Sum256(harness.Must(migrations.Files.ReadFile(name))(t)), name)
}

func TestNoReleasedMigrationHasChanged(t *testing.T) {
	eachSample(t, func(t *testing.T, sample string) {
		for released := range strings.SplitSeq(read(t, sample, migrationsFile), "\n") {
			if name := strings.Fields(released)[1]; migrationSum(t, name) != released {
				t.Errorf("%s has been released: undo the edit, and add a migration", name)
			}
		}
	})
}
