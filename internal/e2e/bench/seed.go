package main

import (
	"context"
	_ "embed"
	"errors"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mattn/go-sqlite3"

	"gatehouse/internal/storage/vault"
)

var (
	//go:embed seed_applications.sql
	applicationsScript string
	//go:embed seed_history.sql
	historyScript string
)

// seed runs scripts on a stopped installation that holds only keyService. They find the numbers
// from 2 to applications in the table serial, and get real keys from functions.
func seed(ctx context.Context, data string, applications int, scripts []string) (err error) {
	master, err := vault.ParseMasterKey(masterKey)
	if err != nil {
		return err
	}
	keys, err := vault.New(master)
	if err != nil {
		return err
	}
	opened, err := new(sqlite3.SQLiteDriver).Open(filepath.Join(data, "gatehouse.db") + "?_journal_mode=OFF&_synchronous=OFF&_cache_size=-500000")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, opened.Close()) }()
	db := opened.(*sqlite3.SQLiteConn)
	if err := errors.Join(
		db.RegisterFunc("key_digest", func(id int) []byte { return keys.Digest(keyOf(id)).Bytes() }, false),
		db.RegisterFunc("sealed_key", func(id int) []byte { return keys.Seal(vault.ForKeys, []byte(keyOf(id))) }, false),
	); err != nil {
		return err
	}
	serial := `CREATE TEMP TABLE serial AS
		WITH RECURSIVE up(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM up WHERE n < ` + strconv.Itoa(applications) + `) SELECT n FROM up;`
	_, err = db.ExecContext(ctx, "BEGIN;"+serial+strings.Join(scripts, "")+"COMMIT;", nil)
	return err
}
