package backing

import (
	"net"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// RedisPassword is part of every RedisServer's URL.
const RedisPassword = "test-redis-password"

// RedisServer is a real redis-server on loopback. It saves nothing unless it is told to.
type RedisServer struct {
	URL                 string
	t                   testing.TB
	program, port, dir  string
	password, readyLine string
	certificates        *Certificates
	flags               []string
	command             *exec.Cmd
}

// Redis starts one with any further flags, until the test ends.
func Redis(t testing.TB, flags ...string) *RedisServer {
	t.Helper()
	return SecureRedis(t, nil, flags...)
}

// SecureRedis speaks only TLS, and demands a client certificate, unless certificates is nil.
func SecureRedis(t testing.TB, certificates *Certificates, flags ...string) *RedisServer {
	t.Helper()
	r := newRedis(t, certificates, RedisPassword)
	r.flags, r.readyLine = append([]string{"--save", ""}, flags...), "Ready to accept connections"
	r.Start()
	return r
}

func newRedis(t testing.TB, certificates *Certificates, password string) *RedisServer {
	t.Helper()
	program := harness.Program(t, "Redis (apt install redis-server)", "redis-server")
	r := &RedisServer{t: t, program: program, dir: t.TempDir(), certificates: certificates, password: password}
	_, r.port, _ = net.SplitHostPort(harness.FreeAddress(t))
	if r.URL = "redis://:" + password + "@" + r.Address(); certificates != nil {
		r.URL = "rediss://:" + password + "@" + r.Address() + "?" + certificates.Options()
	}
	t.Cleanup(r.Stop)
	return r
}

// Address is the host and port.
func (r *RedisServer) Address() string { return "127.0.0.1:" + r.port }

// Start runs the server again on the same port, and waits until it takes connections.
func (r *RedisServer) Start() {
	r.t.Helper()
	output := &harness.Buffer{}
	listen := []string{"--port", r.port}
	if c := r.certificates; c != nil {
		listen = []string{"--port", "0", "--tls-port", r.port, "--tls-replication", "yes", "--tls-ca-cert-file", c.CA, "--tls-cert-file", c.Cert, "--tls-key-file", c.Key}
	}
	command := exec.Command(r.program, slices.Concat(r.flags, listen, []string{"--bind", "127.0.0.1", "--dir", r.dir, "--requirepass", r.password})...)
	command.Stdout, command.Stderr = output, output
	if err := command.Start(); err != nil {
		r.t.Fatal(err)
	}
	r.command = command
	harness.Eventually(r.t, "Redis is ready", func() bool { return strings.Contains(output.String(), r.readyLine) })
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
	flags := []string{"-e", "-h", "127.0.0.1", "-p", r.port, "--no-auth-warning", "-a", r.password}
	if c := r.certificates; c != nil {
		flags = append(flags, "--tls", "--cacert", c.CA, "--cert", c.Cert, "--key", c.Key)
	}
	return string(harness.Must(exec.Command(cli, append(flags, command...)...).Output())(r.t))
}
