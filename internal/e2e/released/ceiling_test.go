package released_test

import (
	"database/sql"
	"path/filepath"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/server"
)

func TestAnExpiryOfFormat1IsACeilingUnlessOnlyDevelopersSetIt(t *testing.T) {
	for channel, isCeiling := range map[string]bool{"developer portal": false, "admin portal": true, "API": true, "no entry": true} {
		storage := scratchCopy(t, "testdata/format-1")
		db := harness.Must(sql.Open("sqlite3", filepath.Join(storage.DataDir, server.DatabaseFile)))(t)
		harness.Must(db.Exec("UPDATE audit_entries SET channel = ?", channel))(t)
		harness.Must(db.Exec("DELETE FROM audit_entries WHERE channel = 'no entry'"))(t)
		_ = db.Close()

		g := harness.Start(t, func(c *server.Config) { c.Storage, c.Now = storage, writtenAt })
		keys := harness.Must(g.Core().Applications.First(t.Context(), consumers.ApplicationFilter{UserKey: userKey}))(t).Keys
		harness.Equal(t, channel+": the grace period is a ceiling", keys[0].ExpiresAs(keys[0].ExpiryCeiling), isCeiling)
		harness.Equal(t, channel+": the ceiling of a key without expiry", keys[1].ExpiryCeiling, nil)
	}
}
