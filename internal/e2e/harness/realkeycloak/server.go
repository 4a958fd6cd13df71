// Package realkeycloak runs Keycloak itself on loopback: one server for a test binary, and a realm for each test.
package realkeycloak

import (
	"context"
	"crypto/rand"
	_ "embed"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"gatehouse/internal/e2e/harness"
)

// HomeVariable is the environment variable that names another installation by install.sh, such as an older version.
const HomeVariable = "GATEHOUSE_TEST_KEYCLOAK"

// AdminName is the user who may do everything in every realm.
const AdminName = "admin"

const startTimeout = 5 * time.Minute

// release is the version that make test-tools installs, and its checksum.
//
//go:embed release.txt
var release string

// supervisor runs Keycloak until its own input closes, which the end of the test process does however that comes.
// It then ends its process group, since kc.sh has Java as a child.
const supervisor = `("$@" </dev/null; kill -KILL 0) & read -r _; kill -KILL 0`

// Server is a Keycloak that starts with its first realm, and ends with the test process. The zero value is ready.
type Server struct {
	// Root is the address before /realms and /admin. It and the fields below are set once there is a realm.
	Root          string
	AdminPassword string
	// Major is the first number of the version.
	Major int

	once  sync.Once
	err   error
	admin *http.Client
	// creating lets one realm be made at a time, since each adds to the admin's roles.
	creating sync.Mutex
	// lifeline is the supervisor's input. The garbage collector would close it if nothing held it.
	lifeline *os.File
}

// ListsSecrets tells whether a client's representation has its secret. That of Keycloak 18 has none.
func (s *Server) ListsSecrets() bool { return s.Major > 18 }

func (s *Server) need(t testing.TB) {
	t.Helper()
	home := os.Getenv(HomeVariable)
	if home == "" {
		gopath := harness.Must(exec.CommandContext(t.Context(), "go", "env", "GOPATH").Output())(t)
		home = filepath.Join(strings.TrimSpace(string(gopath)), "gatehouse-tools", "keycloak-"+strings.Fields(release)[0])
		if _, err := os.Stat(home); err != nil {
			harness.Lacks(t, "Keycloak (make test-tools)")
		}
	}
	if os.Getenv("JAVA_HOME") == "" {
		harness.Program(t, "Java 17 or later (the package default-jre-headless)", "java")
	}
	s.once.Do(func() { s.err = s.start(home) })
	if s.err != nil {
		t.Fatalf("start Keycloak: %v", s.err)
	}
}

func (s *Server) start(home string) error {
	version, err := os.ReadFile(filepath.Join(home, "version.txt"))
	if err != nil {
		return err
	}
	if _, err := fmt.Sscanf(string(version), "Keycloak - Version %d", &s.Major); err != nil {
		return fmt.Errorf("read the version in %q: %w", version, err)
	}
	port, release, err := harness.HoldPort()
	if err != nil {
		return err
	}
	defer release()
	address := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port}
	input, lifeline, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }()
	s.lifeline, s.AdminPassword = lifeline, rand.Text()

	log := &harness.Buffer{}
	command := exec.Command("sh", "-c", supervisor, "sh", filepath.Join(home, "bin", "kc.sh"), "start", "--optimized",
		"--http-enabled=true", "--http-host=127.0.0.1", "--http-port="+strconv.Itoa(address.Port), "--hostname-strict=false")
	command.Env = append(os.Environ(), environment(home, s.AdminPassword)...)
	command.Stdin, command.Stdout, command.Stderr = input, log, log
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := command.Start(); err != nil {
		return err
	}
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	for giveUp := time.After(startTimeout); !s.signIn("http://"+address.String()) && !s.signIn("http://"+address.String()+"/auth"); {
		select {
		case <-ended: //nolint:errcheck // that it ended is what counts
			return fmt.Errorf("it ended:\n%s", log)
		case <-giveUp:
			return fmt.Errorf("it let no admin in within %v:\n%s", startTimeout, log)
		case <-time.After(250 * time.Millisecond):
		}
	}
	return nil
}

// environment serves old versions and new. With a local cache and no health checks, there is no cluster or management port.
func environment(home, password string) []string {
	return []string{
		"KC_CACHE=local", "KC_HTTP_MANAGEMENT_HOST=127.0.0.1", "KC_HOSTNAME_STRICT_HTTPS=false",
		"KC_BOOTSTRAP_ADMIN_USERNAME=" + AdminName, "KC_BOOTSTRAP_ADMIN_PASSWORD=" + password,
		"KEYCLOAK_ADMIN=" + AdminName, "KEYCLOAK_ADMIN_PASSWORD=" + password,
		"DBUS_SYSTEM_BUS_ADDRESS=unix:path=" + filepath.Join(home, "no-bus"),
		// The optimising compiler costs more than it saves in a run this short.
		"JAVA_OPTS=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms256m -Xmx1g -Dfile.encoding=UTF-8",
	}
}

// signIn tells whether Keycloak is up at root.
func (s *Server) signIn(root string) bool {
	signIn := passwordGrant{root, s.AdminPassword}
	token, err := signIn.Token()
	if err != nil {
		return false
	}
	s.Root, s.admin = root, oauth2.NewClient(context.Background(), oauth2.ReuseTokenSource(token, signIn))
	s.admin.Timeout = time.Minute
	return true
}

type passwordGrant struct{ root, password string }

func (p passwordGrant) Token() (*oauth2.Token, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	endpoint := oauth2.Endpoint{TokenURL: p.root + "/realms/master/protocol/openid-connect/token", AuthStyle: oauth2.AuthStyleInParams}
	return (&oauth2.Config{ClientID: "admin-cli", Endpoint: endpoint}).PasswordCredentialsToken(ctx, AdminName, p.password)
}
