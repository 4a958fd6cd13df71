// Package backing starts the servers that several nodes share, on loopback, for the length of a test.
package backing

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"gatehouse/internal/e2e/harness"
)

// PostgresServer is a PostgreSQL of one test's own.
type PostgresServer struct {
	// URL names a new, empty database.
	URL string

	t                    testing.TB
	programs, data, port string
	owner                *syscall.Credential
	running              *exec.Cmd
}

// Postgres starts a server that is removed when the test ends. Pass its URL to harness.WithDatabase.
func Postgres(t testing.TB) *PostgresServer {
	t.Helper()
	// Debian keeps the server's programs off the PATH.
	installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	initdb := harness.Program(t, "PostgreSQL (the package postgresql)", append(installed, "initdb")...)
	p := &PostgresServer{t: t, programs: filepath.Dir(initdb)}
	// Not t.TempDir, which another user cannot enter.
	p.data = harness.Must(os.MkdirTemp("", "gatehouse-postgres-*"))(t)
	t.Cleanup(func() {
		p.Stop()
		_ = os.RemoveAll(p.data)
	})
	if os.Geteuid() == 0 {
		p.leaveRoot()
	}
	if out, err := p.command("initdb", "--no-sync", "--auth=trust", "--username=gatehouse", "--encoding=UTF8", "--locale=C").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	_, p.port, _ = strings.Cut(harness.FreeAddress(t), ":")
	p.Start()
	p.URL = harness.NewDatabase(t, p.serverURL())
	return p
}

// leaveRoot hands the server to the user postgres, since it refuses to run as root.
func (p *PostgresServer) leaveRoot() {
	account := harness.Must(user.Lookup("postgres"))(p.t)
	uid, gid := harness.Must(strconv.ParseUint(account.Uid, 10, 31))(p.t), harness.Must(strconv.ParseUint(account.Gid, 10, 31))(p.t)
	p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	if err := os.Chown(p.data, int(uid), int(gid)); err != nil {
		p.t.Fatal(err)
	}
}

func (p *PostgresServer) command(program string, arguments ...string) *exec.Cmd {
	command := exec.CommandContext(context.Background(), filepath.Join(p.programs, program), append([]string{"-D", p.data}, arguments...)...)
	command.Dir, command.SysProcAttr = p.data, &syscall.SysProcAttr{Credential: p.owner}
	return command
}

func (p *PostgresServer) serverURL() string {
	return fmt.Sprintf("postgres://gatehouse@127.0.0.1:%s/postgres?sslmode=disable", p.port)
}

// Start brings the server back after Stop, with its data and port.
func (p *PostgresServer) Start() {
	p.t.Helper()
	log := &harness.Buffer{}
	command := p.command("postgres", "-p", p.port, "-h", "127.0.0.1", "-k", "", "-F", "-c", "shared_buffers=32MB", "-c", "max_connections=200")
	command.Stderr = log
	if err := command.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.running = command
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		conn, err := pgx.Connect(p.t.Context(), p.serverURL())
		if err == nil {
			_ = conn.Close(p.t.Context())
			return
		}
		if time.Now().After(deadline) {
			p.t.Fatalf("PostgreSQL did not start: %v\n%s", err, log)
		}
	}
}

// Stop shuts the server down, cutting every connection.
func (p *PostgresServer) Stop() {
	if p.running != nil {
		_ = p.running.Process.Signal(syscall.SIGINT)
		_ = p.running.Wait()
		p.running = nil
	}
}

// AgainOnPostgres runs the package's tests that match the pattern once more, with harness.Start on PostgreSQL.
func AgainOnPostgres(t *testing.T, pattern string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), harness.Must(os.Executable())(t), "-test.run="+pattern, "-test.skip=^"+t.Name()+"$")
	command.Env = append(os.Environ(), harness.PostgresVariable+"="+Postgres(t).URL)
	if out, err := command.CombinedOutput(); err != nil || strings.Contains(string(out), "no tests to run") {
		t.Errorf("on PostgreSQL: %v\n%s", err, out)
	}
}
