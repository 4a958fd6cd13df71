package database_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/storage/database"
)

// PgBouncer refuses a start-up packet with settings that it does not track.
func TestSettingsFollowTheStartUpPacket(t *testing.T) {
	url := backing.Postgres(t).URL
	db := harness.Must(database.OpenPostgres(t.Context(), url+"&tcp_keepalives_idle=7&default_transaction_isolation=serializable", time.Now))(t)
	defer func() { _ = db.Close() }()
	for _, pool := range []*gorm.DB{db.Writer, db.Reader} {
		for query, want := range map[string]string{
			"SELECT string_agg(name, ' ') FROM pg_settings WHERE source = 'client'": "application_name",
			"SELECT string_agg(name || '=' || setting, ' ' ORDER BY name) FROM pg_settings WHERE source = 'session' AND name NOT LIKE '%read_only'": "default_transaction_isolation=read committed " +
				"idle_in_transaction_session_timeout=15000 tcp_keepalives_count=3 tcp_keepalives_idle=7 tcp_keepalives_interval=2",
		} {
			var got string
			if err := pool.Raw(query).Scan(&got).Error; err != nil || got != want {
				t.Errorf("%s: got %q, %v, want %q", query, got, err, want)
			}
		}
	}
}

func TestReadersCannotWrite(t *testing.T) {
	onPostgres := harness.Must(database.OpenPostgres(t.Context(), backing.Postgres(t).URL, time.Now))(t)
	onSQLite := harness.Must(database.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), time.Now))(t)
	for _, db := range []*database.DB{onPostgres, onSQLite} {
		if err := db.Reader.Exec("DELETE FROM settings").Error; err == nil {
			t.Errorf("a reader wrote (shared: %t)", db.Shared())
		}
		harness.Succeeds(t, errors.Join(db.Writer.Exec("DELETE FROM settings").Error, db.Close()))
	}
}
