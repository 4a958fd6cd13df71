package released_test

import (
	"database/sql"
	"path/filepath"
	"testing"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/internal/services"
)

func TestRowsOfFormat1AreFoundWithoutTheirAccents(t *testing.T) {
	storage := scratchCopy(t, "testdata/format-1")
	db := harness.Must(sql.Open("sqlite3", filepath.Join(storage.DataDir, server.DatabaseFile)))(t)
	for statement, value := range map[string]string{
		"UPDATE services SET search_name = ? WHERE id = 1":                                "überweisungen",
		"UPDATE accounts SET search_name = ? WHERE id = 1":                                norm.NFD.String("société"),
		"UPDATE applications SET search_name = ? WHERE id = 1":                            "straße",
		"UPDATE audit_entries SET search_text = ? WHERE id = 1":                           "łódź",
		"UPDATE users SET email = ? WHERE account_id IS NOT NULL AND password_hash <> ''": norm.NFD.String("zoë@example.test"),
	} {
		harness.Must(db.Exec(statement, value))(t)
	}
	_ = db.Close()

	g := harness.Start(t, func(c *server.Config) { c.Storage, c.Now = storage, writtenAt })
	ctx, r := t.Context(), g.Core()
	harness.Equal(t, "services", harness.Must(r.Services.List(ctx, services.Filter{Search: "uberw"}))(t).Total, 1)
	harness.Equal(t, "applications", harness.Must(r.Applications.List(ctx, consumers.ApplicationFilter{Search: "strasse"}))(t).Total, 1)
	harness.Equal(t, "audit entries", harness.Must(r.AuditLog.List(ctx, change.AuditFilter{Search: "Lodz"}))(t).Total, 1)
	for search, want := range map[string]int{"Société": 1, "societe": 1, "zoe@": 1, "Zoë@": 1, "DEV-": 4} {
		harness.Equal(t, "accounts with "+search, harness.Must(r.Accounts.List(ctx, consumers.AccountFilter{Search: search}))(t).Total, want)
	}
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		_, _, err := r.Sessions.SignIn(ctx, access.SignInAttempt{Realm: model.Developers, Login: form.String("Zoë@example.test"), Password: developerPassword})
		harness.Equal(t, "signing in", err, nil)
	}
}
