package e2e_test

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/internal/storage/database"
)

func TestAgainOnPostgres(t *testing.T) {
	backing.AgainOnPostgres(t, "RevokedMeans|NeverInterrupt|CountersOutlive|Rotation.*Grace|EndingAGrace|Regenerate|ShowOnce|EveryRefusal|FloodOfRefusals")
}

func TestNodesOnOneDatabase(t *testing.T) {
	postgres := backing.Postgres(t)
	for name, test := range map[string]func(*testing.T, *backing.PostgresServer, string){
		"starting together":    nodesStartTogether,
		"a second is refused":  aSecondNodeIsRefused,
		"rules and sessions":   rulesHoldAcrossNodes,
		"outage and catch-up":  nodesOutliveAnOutage,
		"displaced":            aDisplacedNodeDecidesNothing,
		"a lingering session":  aNodeIsNotDisplacedByItself,
		"fold and roll-up":     nodesFoldAndRollUpTogether,
		"behind the log":       aNodeBehindTheLogReloads,
		"a dead node's lease":  aDeadNodesLeaseIsFreed,
		"a copy from SQLite":   aCopyServesAsTheOriginal,
		"no password is shown": noErrorShowsThePassword,
	} {
		t.Run(name, func(t *testing.T) { test(t, postgres, harness.NewDatabase(t, postgres.URL)) })
	}
}

func startNode(t *testing.T, url string, options ...harness.Option) *harness.Gatehouse {
	t.Helper()
	return harness.Start(t, append(options, harness.WithDatabase(url), func(c *server.Config) { c.SeveralNodes = true })...)
}

func anotherNode(g *harness.Gatehouse) server.Config {
	c := g.Config
	c.AdminListen, c.PortalListen, c.GatewayListen = "127.0.0.1:0", "127.0.0.1:0", "127.0.0.1:0"
	return c
}

func comesTrue(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never came true that " + what)
		}
	}
}

func answers(g *harness.Gatehouse, s *harness.Service, app harness.Application, status int) func() bool {
	return func() bool {
		return g.CallGateway(harness.Request{Host: s.Host, Target: "/?user_key=" + app.Key}).Status == status
	}
}

func runSQL(t *testing.T, url, statements string) int64 {
	t.Helper()
	conn := harness.Must(pgx.Connect(t.Context(), url))(t)
	defer func() { _ = conn.Close(t.Context()) }()
	return harness.Must(conn.Exec(t.Context(), statements))(t).RowsAffected()
}

func nodesStartTogether(t *testing.T, postgres *backing.PostgresServer, url string) {
	config := anotherNode(startNode(t, harness.NewDatabase(t, postgres.URL)))
	config.DatabaseURL, config.Demo = url, true
	harness.WithAdmin(&config)
	var starting sync.WaitGroup
	for range 3 {
		starting.Go(func() {
			node, err := server.Start(t.Context(), config)
			if err == nil {
				err = node.Close()
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	if services, staff := runSQL(t, url, "SELECT FROM services"), runSQL(t, url, "SELECT FROM users WHERE account_id IS NULL"); services != 3 || staff != 1 {
		t.Errorf("%d services and %d admins", services, staff)
	}
}

func aSecondNodeIsRefused(t *testing.T, _ *backing.PostgresServer, url string) {
	config := anotherNode(harness.Start(t, harness.WithDatabase(url)))
	for _, config.SeveralNodes = range []bool{false, true} {
		if _, err := server.Start(t.Context(), config); !errors.Is(err, database.ErrLockHeld) {
			t.Errorf("got %v", err)
		}
	}
}

func rulesHoldAcrossNodes(t *testing.T, _ *backing.PostgresServer, url string) {
	a, b, ctx := startNode(t, url, harness.WithAdmin), startNode(t, url), t.Context()
	app := a.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }}).NewApplication(consumers.NewApplication{})
	var racing sync.WaitGroup
	var added, checked atomic.Int32
	for i := range 16 {
		r := []*harness.Gatehouse{a, b}[i%2].Core()
		racing.Go(func() {
			if _, err := r.Keys.Add(ctx, app.ID, ""); err == nil {
				added.Add(1)
			}
			_, _, err := r.Sessions.SignIn(ctx, access.SignInAttempt{Realm: model.Developers, Login: "no\x00body@example.test", Password: "guess"})
			if _, wrong := errors.AsType[*model.Invalid](err); wrong {
				checked.Add(1)
			}
		})
	}
	racing.Wait()
	if added.Load() != model.MaxAppKeys-1 || checked.Load() != 10 {
		t.Errorf("%d keys were added and %d passwords checked", added.Load(), checked.Load())
	}
	admin := harness.Must(a.Core().Users.List(ctx, access.UserFilter{Realm: model.Staff}))(t)[0]
	harness.Must(b.Core().Sessions.User(ctx, model.Staff, harness.Must(a.Core().Sessions.Start(ctx, admin))(t)))(t)
}

func nodesOutliveAnOutage(t *testing.T, postgres *backing.PostgresServer, url string) {
	a, b := startNode(t, url), startNode(t, url)
	s := a.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	comesTrue(t, "the other node knows the key", answers(b, s, app, 200))
	suspend := func() error {
		_, err := a.Core().Applications.Move(t.Context(), app.ID, model.Suspend)
		return err
	}

	postgres.Stop()
	if err := suspend(); database.Fault(err) != "the database cannot be reached" {
		t.Errorf("a change gave %v", err)
	}
	awaitLog(t, b, "out of touch")
	expectReadiness(t, b, 200)
	b.Clock.Advance(server.MaxStaleness)
	expectReadiness(t, b, 503)
	if !answers(b, s, app, 200)() {
		t.Error("after a long outage the node should still serve")
	}

	postgres.Start()
	comesTrue(t, "changes are taken again", func() bool { return suspend() == nil })
	if !answers(a, s, app, 403)() {
		t.Error("the change did not act at once on its own node")
	}
	comesTrue(t, "the other node has caught up", answers(b, s, app, 403))
	comesTrue(t, "it is ready again", func() bool { return b.CallAdmin(harness.Request{Target: "/readyz"}).Status == 200 })
}

func aNodeBehindTheLogReloads(t *testing.T, _ *backing.PostgresServer, url string) {
	g := startNode(t, url)
	s := g.NewService(harness.ServiceSpec{})
	gone, kept := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	runSQL(t, url, "DELETE FROM applications WHERE id = "+gone.ID.String()+"; DELETE FROM change_log; INSERT INTO change_log VALUES (99999, 'later', '{}')")
	comesTrue(t, "the deleted application is refused", answers(g, s, gone, 403))
	if !answers(g, s, kept, 200)() {
		t.Error("the reload lost an application")
	}
}

func aDeadNodesLeaseIsFreed(t *testing.T, _ *backing.PostgresServer, url string) {
	g := startNode(t, url)
	runSQL(t, url, `INSERT INTO sync_targets SELECT row_number() OVER (), 1, node, '', FALSE, FALSE, FALSE, 0, 0, 0, node || '/1', 9e15
		FROM (SELECT 'dead' AS node UNION SELECT application_name FROM pg_stat_activity
			WHERE datname = current_database() AND application_name LIKE 'gatehouse-%') AS nodes`)
	if err := g.Core().Outbox.ReleaseOrphanedLeases(t.Context()); err != nil {
		t.Fatal(err)
	}
	if right := runSQL(t, url, "SELECT FROM sync_targets WHERE (issuer = 'dead') = (leased_until = 0)"); right != 2 {
		t.Errorf("%d of 2 leases are as they should be", right)
	}
}

func aCopyServesAsTheOriginal(t *testing.T, _ *backing.PostgresServer, url string) {
	g := harness.Start(t, harness.WithDemo, func(c *server.Config) { c.SecretKey = harness.SecretKey })
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: 2}})
	app, deleted := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	if err := g.Core().Applications.Delete(t.Context(), deleted.ID); err != nil || !answers(g, s, app, 200)() || !answers(g, s, deleted, 403)() {
		t.Fatal("the original does not serve", err)
	}
	storage := g.Config.Storage
	transfer := func() error { return server.Copy(t.Context(), storage, url, time.Now, func(string, int64, bool) {}) }
	if err := transfer(); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("while it is served: %v", err)
	}
	g.Stop()
	if err := transfer(); err != nil {
		t.Fatal(err)
	}
	if err := transfer(); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("a second time: %v", err)
	}
	g.Config.DatabaseURL = url
	g.Restart()
	if !answers(g, s, app, 200)() || !answers(g, s, app, 429)() {
		t.Error("the key or its counter was not copied")
	}
	if next := s.NewApplication(consumers.NewApplication{}); next.ID != deleted.ID+1 {
		t.Errorf("application %d follows %d", next.ID, deleted.ID)
	}
}

func noErrorShowsThePassword(t *testing.T, _ *backing.PostgresServer, url string) {
	url = strings.Replace(url, "@", ":hunter2@", 1)
	for _, wrong := range []string{strings.Replace(url, "/test_", "/absent_", 1), url + "&connect_timeout=x", strings.Replace(url, "@", "%zz@", 1)} {
		if _, err := database.OpenPostgres(t.Context(), wrong, time.Now); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
}
