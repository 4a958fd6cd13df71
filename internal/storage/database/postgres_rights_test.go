package database_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/storage/database"
)

func TestARoleThatDoesNotOwnItsDatabaseIsToldWhatToDo(t *testing.T) {
	ctx, address := t.Context(), backing.Postgres(t).URL
	superuser := harness.Must(database.OpenPostgres(ctx, address, time.Now))(t)
	defer func() { _ = superuser.Close() }()
	run := func(statements ...string) {
		for _, statement := range statements {
			if err := superuser.Writer.Exec(statement).Error; err != nil {
				t.Fatal(err)
			}
		}
	}
	open := func(name string) error {
		target := harness.Must(url.Parse(address))(t)
		if target.User = url.UserPassword("api-team", "hunter2"); name != "" {
			target.Path = "/" + name
		}
		db, err := database.OpenPostgres(ctx, target.String(), time.Now)
		if err != nil {
			return err
		}
		return db.Close()
	}
	run(`CREATE ROLE "api-team" LOGIN`, `CREATE DATABASE fresh`, `GRANT ALL ON DATABASE fresh TO "api-team"`)
	const remedy = `ALTER DATABASE "fresh" OWNER TO "api-team"`
	if err := open("fresh"); err == nil || !strings.Contains(err.Error(), remedy) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
	t.Log(open("fresh"), open(""))
	run(remedy)
	if err := open("fresh"); err != nil {
		t.Errorf("after the remedy: %v", err)
	}
	if err := open(""); err == nil || !strings.Contains(err.Error(), "pg_restore") {
		t.Errorf("on another role's tables: %v", err)
	}
}
