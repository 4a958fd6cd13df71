package model

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"
	"testing"
)

func TestACABundleIsTakenWholeOrRefused(t *testing.T) {
	public, private, keyErr := ed25519.GenerateKey(nil)
	der, certErr := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	if err := errors.Join(keyErr, certErr); err != nil {
		t.Fatal(err)
	}
	one := strings.TrimSpace(string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})))
	saved := "\ufeff" + strings.ReplaceAll(one, "\n", "\r\n")
	for _, bundle := range []string{saved + "\r\n" + saved + "\r\n", saved + saved, strings.ReplaceAll(one+"\n"+one, "\n", "\r")} {
		var v Invalid
		if v.certificates("ca", &bundle); v.Err() != nil || bundle != one+"\n"+one {
			t.Errorf("got %q, %v", bundle, v.Err())
		}
	}
	for bundle, want := range map[string]string{
		string(der): "DER", one + "\n" + one[:100]: "cut short", "\xff\xfe-\x00": "UTF-8", strings.Join(strings.Split(one, ""), "\x00"): "UTF-16",
	} {
		var v Invalid
		if v.certificates("ca", &bundle); v.Err() == nil || !strings.Contains(v.Err().Error(), want) {
			t.Errorf("got %v, want %q", v.Err(), want)
		}
	}
}
