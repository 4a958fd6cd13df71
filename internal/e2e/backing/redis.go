package backing

import (
	"net"
	"os/exec"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// RedisPassword is part of every RedisServer's URL.
const RedisPassword = "test-redis-password"

// RedisServer is a real redis-server on loopback. It saves nothing unless it is told to.
type RedisServer struct {
	URL                string
	t                  testing.TB
	program, port, dir string
	flags              []string
	command            *exec.Cmd
}

// Redis starts one with any further flags, until the test ends.
func Redis(t testing.TB, flags ...string) *RedisServer {
	t.Helper()
	r := &RedisServer{t: t, program: harness.Program(t, "Redis (apt install redis-server)", "redis-server"), dir: t.TempDir(), flags: flags}
	address := strings.TrimPrefix(harness.DeadAddress(t), "http://")
	_, r.port, _ = net.SplitHostPort(address)
	r.URL = "redis://:" + RedisPassword + "@" + address
	t.Cleanup(r.Stop)
	r.Start()
	return r
}

// Start runs the server again on the same port, and waits until it takes connections.
func (r *RedisServer) Start() {
	r.t.Helper()
	output := &harness.Buffer{}
	flags := []string{"--bind", "127.0.0.1", "--port", r.port, "--dir", r.dir, "--save", "", "--requirepass", RedisPassword}
	command := exec.Command(r.program, append(flags, r.flags...)...)
	command.Stdout, command.Stderr = output, output
	if err := command.Start(); err != nil {
		r.t.Fatal(err)
	}
	r.command = command
	harness.Eventually(r.t, "Redis is ready", func() bool { return strings.Contains(output.String(), "Ready to accept connections") })
}

// Stop kills the server.
func (r *RedisServer) Stop() {
	if r.command != nil {
		_ = r.command.Process.Kill() // it may have ended already
		_ = r.command.Wait()         // a kill is its status
		r.command = nil
	}
}

// Follow makes the server a replica of another, as a failover does to a primary. It keeps its connections.
func (r *RedisServer) Follow(primary *RedisServer) {
	r.t.Helper()
	r.Do("CONFIG", "SET", "masterauth", RedisPassword)
	r.Do("REPLICAOF", "127.0.0.1", primary.port)
}

// Do runs a command, and gives its answer.
func (r *RedisServer) Do(command ...string) string {
	r.t.Helper()
	cli := harness.Program(r.t, "redis-cli (apt install redis-tools)", "redis-cli")
	flags := []string{"-e", "-h", "127.0.0.1", "-p", r.port, "--no-auth-warning", "-a", RedisPassword}
	return string(harness.Must(exec.Command(cli, append(flags, command...)...).Output())(r.t))
}
