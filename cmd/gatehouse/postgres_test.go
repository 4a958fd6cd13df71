package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage"
)

// leaveInJournal counts calls of the application in a write too large to go straight to the tables.
func (i *installation) leaveInJournal(calls int64) {
	ctx, now := i.t.Context(), time.Now()
	db := harness.Must(database.Open(ctx, filepath.Join(i.data, server.DatabaseFile), time.Now))(i.t)
	store := harness.Must(usage.Open(ctx, db))(i.t)
	for offset := range model.ID(300) {
		charge := usage.Charge{
			ServiceID: i.service.ID, ApplicationID: i.app.ID + offset, Action: usage.Record, Now: now, At: now,
			Amounts: []usage.Amount{{MetricID: i.service.Hits.ID, Value: calls}},
		}
		harness.Must(store.Counters.Apply(ctx, charge, nil))(i.t)
		charge.AddTo(store.Statistics)
	}
	check(i.t, store.Flush(ctx))
	check(i.t, db.Close())
}

func TestAnInstallationMovesToPostgres(t *testing.T) {
	url, i := backing.Postgres(t).URL, install(t, "", harness.WithAdmin)
	i.leaveInJournal(7)
	report := strings.Join(strings.Fields(succeed(t, i.command("copy", "--to", " "+url+" "))), " ")
	expectText(t, report, "applications 1 verified", "counters 0 verified", "usage_journal 1 verified", "The copy is complete")
	expectOneLine(t, i.command("copy", "--to", url), "not empty")

	key := harness.Must(os.ReadFile(filepath.Join(i.data, server.MasterKeyFile)))(t)
	i.data = t.TempDir()
	onPostgres := func(args ...string) harness.Invocation {
		call := i.command(append(args, "--database", url)...)
		call.Env = append(call.Env, "GATEHOUSE_SECRET_KEY="+string(key))
		return call
	}
	i.Process = gatehouse.Serve(t, onPostgres())
	day := func(offset int) string { return time.Now().AddDate(0, 0, offset).Format(time.DateOnly) }
	statistics := fmt.Sprintf("/stats/applications/%s/usage.json?metric_name=hits&granularity=day&since=%s&until=%s", i.app.ID, day(-2), day(2))
	harness.Eventually(t, "the journal is folded", func() bool { return !strings.Contains(i.admin(http.StatusOK, http.MethodGet, statistics), `"total":0`) })
	if hits := i.hits(); hits != 7 {
		t.Errorf("%d of the journal's 7 calls arrived", hits)
	}
	i.expectCalls(1, http.StatusOK)

	_, password, _ := strings.Cut(strings.TrimSpace(succeed(t, onPostgres("reset-password"))), "Password: ")
	signIn := func(password string) *harness.Visitor {
		return harness.Visit(t, i.AdminURL).Press("Sign in", "login", harness.AdminEmail, "password", password)
	}
	signIn(password).Sees("Sign out")
	signIn(harness.AdminPassword).Lacks("Sign out")
	expectOneLine(t, i.command("reset-password", "--database", url), "needs the master key")
	expectOneLine(t, onPostgres("restore", "dump"), "keys in Redis (gatehouse:*)")
}
