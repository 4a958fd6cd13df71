// Package harness runs the whole of Gatehouse inside a test, on loopback, with a clock that the test moves.
package harness

import (
	"bytes"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gatehouse/internal/server"
)

// The secrets that Start configures.
const (
	AdminEmail    = "admin@example.test"
	AdminPassword = "correct horse battery"
	AdminToken    = "test-admin-token-0123456789abcdef"
	ProviderKey   = "test-provider-key-0123456789abcdef"
)

// Gatehouse is a running server. It is closed when the test ends.
type Gatehouse struct {
	*server.Server
	// Config is what the next Restart uses.
	Config server.Config
	Clock  *Clock
	// Out is what the latest start printed, and Log all that has been logged.
	Out, Log *Buffer
	t        testing.TB
}

// Option changes the configuration before the first start.
type Option func(*server.Config)

// WithAdmin creates AdminEmail with AdminPassword. Without it, a set-up link is printed.
func WithAdmin(c *server.Config) { c.AdminEmail, c.AdminPassword = AdminEmail, AdminPassword }

// WithDemo is --demo.
func WithDemo(c *server.Config) { c.Demo = true }

// Start runs a server on a new data directory and free ports.
func Start(t testing.TB, options ...Option) *Gatehouse {
	t.Helper()
	g := &Gatehouse{t: t, Clock: NewClock(), Log: &Buffer{}}
	g.Config = server.Config{
		Storage:     server.Storage{DataDir: t.TempDir()},
		AdminListen: FreeAddress(t), PortalListen: FreeAddress(t), GatewayListen: FreeAddress(t),
		AdminToken:  AdminToken,
		ProviderKey: ProviderKey,
		Log:         slog.New(slog.NewTextHandler(g.Log, &slog.HandlerOptions{Level: slog.LevelDebug})),
		Now:         g.Clock.Now,
	}
	if url := os.Getenv(PostgresVariable); url != "" {
		WithDatabase(NewDatabase(t, url))(&g.Config)
	}
	for _, option := range options {
		option(&g.Config)
	}
	g.start()
	t.Cleanup(g.Stop)
	return g
}

func (g *Gatehouse) start() {
	g.t.Helper()
	g.Out = &Buffer{}
	g.Config.Out = g.Out
	g.Server = Must(server.Start(g.t.Context(), g.Config))(g.t)
}

// Stop shuts the server down as SIGTERM does.
func (g *Gatehouse) Stop() {
	g.t.Helper()
	if g.Server == nil {
		return
	}
	if err := g.Close(); err != nil {
		g.t.Errorf("close the server: %v", err)
	}
	g.Server = nil
}

// Restart stops the server and starts another on the same data and ports.
func (g *Gatehouse) Restart() {
	g.t.Helper()
	g.Stop()
	g.start()
}

// Clock stands still until it is moved, so that no test straddles the end of a limit's window.
type Clock struct {
	nanoseconds atomic.Int64
}

// NewClock starts at the present.
func NewClock() *Clock {
	c := &Clock{}
	c.Set(time.Now())
	return c
}

// Now is the clock's time.
func (c *Clock) Now() time.Time { return time.Unix(0, c.nanoseconds.Load()).UTC() }

// Set moves the clock to a time.
func (c *Clock) Set(t time.Time) { c.nanoseconds.Store(t.UnixNano()) }

// Advance moves the clock on.
func (c *Clock) Advance(d time.Duration) { c.nanoseconds.Add(int64(d)) }

// Buffer collects output from any goroutine.
type Buffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
