// Package oidcprovider runs npm's oidc-provider for tests, with 3scale's REST adapter in front of its clients.
package oidcprovider

import (
	"bufio"
	"encoding/json"
	"maps"
	"net/url"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// What the provider starts with: a client that may manage others, a user, and the audience of its JWT access tokens.
const (
	SyncClient = "zync"
	SyncSecret = "41dbb98b/e4e9@4a89"
	Username   = "myuser"
	Password   = "mypassword"
	Audience   = "https://api.example.test"
)

// Provider runs on loopback until the test ends.
type Provider struct {
	Issuer string
}

// Start waits until the provider serves.
func Start(t testing.TB) Provider {
	t.Helper()
	return Provider{Issuer: start(t, map[string]any{})}
}

// start gives the issuer's path at the address where the provider listens.
func start(t testing.TB, own map[string]any) string {
	t.Helper()
	script := filepath.Join(harness.NodeModules(t), "..", "provider.js")
	maps.Copy(own, map[string]any{"syncClient": SyncClient, "syncSecret": SyncSecret, "username": Username, "password": Password, "audience": Audience})
	settings := harness.Must(json.Marshal(own))(t)
	node, log := exec.CommandContext(t.Context(), "node", script, string(settings)), &harness.Buffer{}
	node.Stderr = log
	// The script ends when this closes, even if the test is killed.
	input := harness.Must(node.StdinPipe())(t)
	lines := bufio.NewScanner(harness.Must(node.StdoutPipe())(t))
	if err := node.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = input.Close()
		_ = node.Wait() // the end of the test has killed it
		if t.Failed() {
			t.Logf("oidc-provider logged:\n%s", log)
		}
	})
	for lines.Scan() {
		if address, ok := strings.CutPrefix(lines.Text(), "address "); ok {
			return address
		}
	}
	t.Fatal("oidc-provider did not start")
	return ""
}

// IssuerWithClient is the issuer as the guide has it typed, with the sync client before the host.
func (p Provider) IssuerWithClient() string {
	return strings.Replace(p.Issuer, "://", "://"+url.UserPassword(SyncClient, SyncSecret).String()+"@", 1)
}
