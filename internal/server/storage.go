package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"gatehouse/internal/change"
	"gatehouse/internal/directory"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// The files in the data directory.
const (
	DatabaseFile  = "gatehouse.db"
	MasterKeyFile = "secret.key"
	lockFile      = "gatehouse.lock"
)

// installation is an open database, unlocked with its master key.
type installation struct {
	db          *database.DB
	vault       *vault.Vault
	directory   *directory.Directory
	core        *core.Core
	providerKey string
}

type compiler interface {
	services.Grammar
	Compile(model.Config) (directory.Program, error)
}

// idleCompiler is for commands that serve no calls. Compiling a version would contact its identity provider.
type idleCompiler struct{ gateway.Compiler }

func (idleCompiler) Compile(model.Config) (directory.Program, error) { return nil, nil }

// open completes options, which need only a clock and, to create services, PublicURL.
func (s Storage) open(ctx context.Context, compiler compiler, options core.Options) (*installation, error) {
	if s.DatabaseURL == "" {
		return s.openFile(ctx, s.databasePath(), compiler, options)
	}
	if s.SecretKey == "" {
		return nil, errors.New("--database needs the master key in GATEHOUSE_SECRET_KEY, the same on every node (make one with: openssl rand -hex 32)")
	}
	db, err := database.OpenPostgres(ctx, s.DatabaseURL, options.Now)
	if err != nil {
		return nil, err
	}
	return s.unlock(ctx, db, compiler, options)
}

func (s Storage) databasePath() string { return filepath.Join(s.DataDir, DatabaseFile) }

func (s Storage) openFile(ctx context.Context, path string, compiler compiler, options core.Options) (*installation, error) {
	db, err := database.Open(ctx, path, options.Now)
	if err != nil {
		return nil, err
	}
	return s.unlock(ctx, db, compiler, options)
}

// unlock closes the database if it fails.
func (s Storage) unlock(ctx context.Context, db *database.DB, compiler compiler, options core.Options) (*installation, error) {
	var err error
	i := &installation{db: db, directory: directory.New(compiler.Compile)}
	if i.vault, err = s.openVault(ctx, db); err == nil {
		options.DB, options.Vault, options.Directory, options.Grammar = db, i.vault, i.directory, compiler
		i.core = core.New(options)
		i.providerKey, err = i.core.Settings.Unlock(ctx)
	}
	if errors.Is(err, vault.ErrCannotOpen) {
		err = fmt.Errorf("the master key in %s is wrong: this database was written with another", s.KeySource())
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return i, nil
}

// lockDataDir takes the data directory for this process. Two servers would each miss the other's revocations and counts.
// The system lifts the lock when the process ends, however that happens.
func (s Storage) lockDataDir() (*flock.Flock, error) {
	if err := s.prepare(); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(s.DataDir, lockFile))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot lock the data directory %s: %w", s.DataDir, err)
	}
	if !locked {
		return nil, fmt.Errorf("the data directory %s is in use by another Gatehouse process (stop that first, or choose another with --data)", s.DataDir)
	}
	return lock, nil
}

// prepare creates the data directory and proves that it takes files.
func (s Storage) prepare() error {
	err := os.MkdirAll(s.DataDir, 0o700)
	if err == nil {
		var probe *os.File
		if probe, err = os.CreateTemp(s.DataDir, ".probe-*"); err == nil {
			err = errors.Join(probe.Close(), os.Remove(probe.Name()))
		}
	}
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("cannot write to the data directory %s: %w (choose another with --data)", s.DataDir, pathErr.Err)
	}
	return err
}

// requireDatabase keeps a mistyped --data from creating an empty installation.
func (s Storage) requireDatabase() error {
	if s.DatabaseURL != "" {
		return nil
	}
	_, err := os.Stat(s.databasePath())
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("there is no Gatehouse database in %s (name its directory with --data)", s.DataDir)
	}
	return err
}

// KeySource names the variable or the file that holds the master key.
func (s Storage) KeySource() string {
	if s.SecretKey != "" {
		return "GATEHOUSE_SECRET_KEY"
	}
	return cmp.Or(s.keyFile, filepath.Join(s.DataDir, MasterKeyFile))
}

func (s Storage) openVault(ctx context.Context, db *database.DB) (*vault.Vault, error) {
	key, err := s.masterKey(ctx, db)
	if err != nil {
		return nil, err
	}
	return vault.New(key)
}

func (s Storage) masterKey(ctx context.Context, db *database.DB) (vault.MasterKey, error) {
	if s.SecretKey != "" {
		key, err := vault.ParseMasterKey(s.SecretKey)
		if err != nil {
			return key, fmt.Errorf("%s: %w", s.KeySource(), err)
		}
		return key, nil
	}
	key, err := vault.ReadMasterKey(s.KeySource())
	if !errors.Is(err, os.ErrNotExist) {
		return key, err
	}
	sealed, err := change.HoldsSecrets(ctx, db)
	if err != nil {
		return key, err
	}
	if sealed {
		return key, s.missingKey()
	}
	return vault.CreateMasterKey(s.KeySource())
}

func (s Storage) missingKey() error {
	return fmt.Errorf("the master key is missing: this database needs the one it was written with, in %s or GATEHOUSE_SECRET_KEY", s.KeySource())
}
