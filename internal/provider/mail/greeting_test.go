package mail_test

import (
	"crypto/x509"
	"log/slog"
	"net/http/httptest"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/provider/letters"
	"gatehouse/internal/provider/mail"
)

func hello() letters.Letter {
	return letters.Letter{To: "to@example.test", Subject: "Hello", Body: "Hello\n"}
}

func TestTheGreetingIsAFullDomainNameOrAnAddress(t *testing.T) {
	server, sender := harness.NewMailServer(t, model.NoTLS, nil), mail.NewSender(slog.New(slog.DiscardHandler))
	for _, c := range []struct{ machine, from, want string }{
		{"Node1.example.org.", "api@example.test", "node1.example.org"},
		{"node1", "api@example.test", "example.test"},
		{"localhost.localdomain", "api@example.test", "example.test"},
		{"laptop.local", "api@example.test", "example.test"},
		{"10.0.0.1", "api@example.test", "example.test"},
		{"", "api@example.test", "example.test"},
		{"localhost", "api@localhost", "[127.0.0.1]"},
		{"node1", "api@intranet", "[127.0.0.1]"},
	} {
		settings := server.SMTP
		sender.Hostname, settings.From = c.machine, c.from
		if err := sender.Send(t.Context(), settings, hello()); err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		harness.Equal(t, "the greeting of "+c.machine, server.Next(hello().To).Greeting, c.want)
	}
}

func TestPlainAndLoginComeFirst(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	defer certified.Close()
	sender := mail.NewSender(slog.New(slog.DiscardHandler))
	sender.Roots = x509.NewCertPool()
	sender.Roots.AddCert(certified.Certificate())
	for _, security := range []model.SMTPSecurity{model.StartTLS, model.ImplicitTLS, model.NoTLS} {
		for offered, want := range map[string]string{"SCRAM-SHA-256 CRAM-MD5 LOGIN PLAIN": "PLAIN", "NTLM CRAM-MD5 LOGIN": "LOGIN", "CRAM-MD5": "CRAM-MD5"} {
			server := harness.NewMailServer(t, security, certified.TLS, offered)
			if err := sender.Send(t.Context(), server.SMTP, hello()); err != nil {
				t.Fatalf("%s, %s: %v", security, offered, err)
			}
			harness.Equal(t, string(security)+" with "+offered, server.Next(hello().To).Mechanism, want)
		}
	}
}

func TestAPasswordGoesInTheClearOnlyToThisMachine(t *testing.T) {
	server := harness.NewMailServer(t, model.NoTLS, nil, "PLAIN", "LOGIN")
	settings, sender := server.SMTP, mail.NewSender(slog.New(slog.DiscardHandler))
	// The refusal comes before any connection, so the name is never looked up.
	settings.Host = "mail.invalid"
	harness.Equal(t, "the error", sender.Send(t.Context(), settings, hello()), mail.ErrUnencrypted)
}
