package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"

	"gatehouse/internal/e2e/harness/backing"
)

// nodes holds a node on PostgreSQL and Redis against one on SQLite. Redis shares the load's core.
func (b *bench) nodes(ctx context.Context) (err error) {
	servers := &serverOwner{ctx: ctx, scratch: b.scratch}
	defer servers.end(&err)
	postgres, redis := backing.Postgres(servers), backing.Redis(servers)
	redisID, err := numberIn(redis.Do("INFO", "server"), `process_id:(\d+)`)
	if err == nil {
		err = exec.CommandContext(ctx, "taskset", "-acp", loadCore, plain.of(redisID)).Run()
	}
	if err != nil {
		return err
	}
	upstream, err := b.startUpstream(ctx)
	if err != nil {
		return err
	}
	defer upstream.stop()
	single, s, err := b.startProvisioned(ctx, upstream)
	if err != nil {
		return err
	}
	defer single.stop()
	node, err := b.startEmpty(ctx, "--database", postgres.URL, "--redis", redis.URL)
	if err != nil {
		return err
	}
	defer node.stop()
	if _, err := node.provision(ctx, keyService(), upstream); err != nil {
		return err
	}

	rates, err := b.interleave(ctx,
		load{name: "SQLite", url: single.gateway + keyTarget(1), host: s.host},
		load{name: "PostgreSQL and Redis", url: node.gateway + keyTarget(1), host: s.host})
	if err != nil {
		return err
	}
	spent := redis.Do("INFO", "cpu", "commandstats")
	system, systemErr := numberIn(spent, `used_cpu_sys:([\d.]+)`)
	user, userErr := numberIn(spent, `used_cpu_user:([\d.]+)`)
	scripts, scriptsErr := numberIn(spent, `cmdstat_evalsha:calls=(\d+)`)
	if err := errors.Join(systemErr, userErr, scriptsErr); err != nil {
		return err
	}
	b.note("A node on SQLite, calls a second", plain, median(rates[0]))
	b.note("A node on PostgreSQL and Redis, share of that", share, medianRatio(rates[1], rates[0]))
	b.note("  Redis's processor time for a call", nanoseconds, (system+user)/scripts*1e9)
	return nil
}

// serverOwner stands in for the test that package backing expects.
type serverOwner struct {
	testing.TB
	ctx      context.Context
	scratch  string
	cleanups []func()
}

// failure is what a serverOwner panics with, where a test would end.
type failure struct{ error }

func (o *serverOwner) Helper()                           {}
func (o *serverOwner) Context() context.Context          { return o.ctx }
func (o *serverOwner) Cleanup(do func())                 { o.cleanups = append(o.cleanups, do) }
func (o *serverOwner) Fatal(values ...any)               { o.Fatalf("%s", fmt.Sprint(values...)) }
func (o *serverOwner) Skipf(format string, args ...any)  { o.Fatalf(format, args...) }
func (o *serverOwner) Fatalf(format string, args ...any) { panic(failure{fmt.Errorf(format, args...)}) }

func (o *serverOwner) TempDir() string {
	dir, err := os.MkdirTemp(o.scratch, "server-")
	if err != nil {
		o.Fatal(err)
	}
	return dir
}

// end is deferred. It stops the servers, and turns a failure into an error.
func (o *serverOwner) end(err *error) {
	for _, do := range slices.Backward(o.cleanups) {
		do()
	}
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.error
	default:
		panic(cause)
	}
}
