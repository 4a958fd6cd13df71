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

func TestEncryptionIsVerifiedAndNeverSkipped(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	defer certified.Close()
	log := slog.New(slog.DiscardHandler)
	trusting, wary := mail.NewSender(log), mail.NewSender(log)
	trusting.Roots = x509.NewCertPool()
	trusting.Roots.AddCert(certified.Certificate())
	letter := letters.Letter{FromName: `Søn, "Ltd" \ <x>`, To: "to@example.test", Subject: "Hello", Body: "Grüße = 1\n"}
	for _, security := range []model.SMTPSecurity{model.StartTLS, model.ImplicitTLS} {
		server := harness.NewMailServer(t, security, certified.TLS)
		if err := wary.Send(t.Context(), server.SMTP, letter); err == nil {
			t.Errorf("%s: sent despite an unknown certificate", security)
		}
		if err := trusting.Send(t.Context(), server.SMTP, letter); err != nil {
			t.Fatalf("%s: %v", security, err)
		}
		if got := server.Next(letter.To); got.Body != letter.Body {
			t.Errorf("%s: got %q", security, got.Body)
		}
	}
	plain := harness.NewMailServer(t, model.NoTLS, nil).SMTP
	plain.Security = model.StartTLS
	if err := trusting.Send(t.Context(), plain, letter); err == nil {
		t.Error("sent to a server that offers no STARTTLS")
	}
}
