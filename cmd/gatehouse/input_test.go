package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func utf16(t *testing.T, text string) string {
	return harness.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))(t)
}

func expectSignIn(t *testing.T, storage server.Storage, email, password string) {
	t.Helper()
	g := harness.Start(t, func(c *server.Config) { c.Storage = storage })
	defer g.Stop()
	_, _, err := g.Core().Sessions.SignIn(t.Context(), access.SignInAttempt{Realm: model.Staff, Login: email, Password: password})
	check(t, err)
}

func TestVariablesAreReadFromAWindowsFile(t *testing.T) {
	dir := t.TempDir()
	env := []string{"\ufeffGATEHOUSE_DATA=kept\r"}
	for name, value := range map[string]string{
		"SECRET_KEY": harness.SecretKey, "ADMIN_TOKEN": harness.AdminToken, "PROVIDER_KEY": harness.ProviderKey,
		"ADMIN_EMAIL": harness.AdminEmail, "ADMIN_PASSWORD": " spaces count ", "GATEWAY_LISTEN": "0",
		"DEMO": "true", "CLIENT_TIMEOUT": "5s", "LOG_FORMAT": "json", "LOG_LEVEL": "warn", "TRUSTED_PROXIES": "::1",
		"DATABASE": "", "REDIS": "", "TLS_CERT": "", "REDIS_FAIL_OPEN": "",
	} {
		env = append(env, "GATEHOUSE_"+name+"=\ufeff"+value+"\r")
	}
	p := gatehouse.Serve(t, harness.Invocation{Dir: dir, Env: env})
	expectText(t, p.GatewayURL, "http://127.0.0.1:")
	for _, query := range []string{"access_token=" + harness.AdminToken, "provider_key=" + harness.ProviderKey} {
		if reply := harness.Must(harness.Send(p.AdminURL, harness.Request{Target: "/admin/api/services.json?" + query}))(t); reply.Status != http.StatusOK {
			t.Errorf("%s got %d", query, reply.Status)
		}
	}
	if p.Stop(syscall.SIGTERM); p.Log.String() != "" {
		t.Errorf("logged %s", p.Log)
	}
	expectSignIn(t, server.Storage{DataDir: filepath.Join(dir, "kept"), SecretKey: harness.SecretKey}, harness.AdminEmail, " spaces count ")
	if output, status := gatehouse.Run(t, harness.Invocation{Dir: dir, Env: env, Args: []string{"backup", "copy.db"}}); status != 0 {
		t.Errorf("backup: %s", output)
	}
}

func TestVariablesInAnotherEncodingAreRefusedByName(t *testing.T) {
	for want, env := range map[string][]string{
		"GATEHOUSE_SECRET_KEY comes from a file in UTF-16": {"GATEHOUSE_SECRET_KEY=\xff\xfe" + harness.SecretKey},
		"GATEHOUSE_ADMIN_TOKEN is not valid UTF-8":         {"GATEHOUSE_ADMIN_TOKEN=caf\xe9"},
		"GATEHOUSE_PROVIDER_KEY has more than one line":    {"GATEHOUSE_PROVIDER_KEY=a\r\nb\r\n"},
		"not valid UTF-8": {"GATEHOUSE_ADMIN_EMAIL=a@example.test", "GATEHOUSE_ADMIN_PASSWORD=mot de pass\xe9"},
	} {
		expectOneLine(t, harness.Invocation{Dir: t.TempDir(), Args: []string{"serve"}, Env: env}, want)
	}
}

func TestTheKeyFileAndAPipedPasswordAreReadAsWindowsWritesThem(t *testing.T) {
	storage := server.Storage{DataDir: t.TempDir()}
	harness.Start(t, harness.WithAdmin, func(c *server.Config) { c.Storage = storage }).Stop()
	key := strings.TrimSpace(string(harness.Must(os.ReadFile(storage.KeySource()))(t)))
	reset := harness.Invocation{Args: []string{"reset-password", "--password-stdin", "--data", storage.DataDir}}
	for password, save := range map[string]func(string) string{
		"première clé": func(text string) string { return "\ufeff" + text + "\r\n" },
		// In UTF-16, 上 holds the byte of a line feed.
		"上海 pässword": func(text string) string { return utf16(t, text+"\r\n") },
	} {
		check(t, os.WriteFile(storage.KeySource(), []byte(save(key)), 0o600))
		reset.Stdin = save(password)
		if output, status := gatehouse.Run(t, reset); status != 0 {
			t.Fatal(output)
		}
		expectSignIn(t, storage, harness.AdminEmail, password)
	}
	reset.Stdin = "mot de pass\xe9\r\n"
	expectOneLine(t, reset, "not valid UTF-8")
}

func TestShortSecretsGetAWarning(t *testing.T) {
	log := harness.Start(t, func(c *server.Config) { c.AdminToken, c.ProviderKey = "hunter2", "hunter3" }).Log.String()
	expectText(t, log, `level=WARN msg="GATEHOUSE_ADMIN_TOKEN is short`)
	expectText(t, log, `level=WARN msg="GATEHOUSE_PROVIDER_KEY is short`)
	if strings.Contains(log, "hunter") {
		t.Errorf("the log holds a secret: %s", log)
	}
}
