package database

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPostgresCertificatesAreReadHoweverTheyWereSaved(t *testing.T) {
	dir, temporary := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	public, private, keyErr := ed25519.GenerateKey(nil)
	certificate, certificateErr := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(keyErr, certificateErr, err); err != nil {
		t.Fatal(err)
	}
	save := func(name, content string) string {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	asPEM := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	const address = "postgres://user:hunter2@127.0.0.1/db?sslmode=require"
	for name, encode := range map[string]func(string) string{
		"plain":  func(text string) string { return text },
		"BOM":    func(text string) string { return "\ufeff" + text },
		"UTF-16": func(text string) string { return "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00" },
	} {
		cert := save("cert.pem", encode(asPEM("CERTIFICATE", certificate)))
		t.Setenv("PGSSLKEY", save("key.pem", encode(asPEM("PRIVATE KEY", key))))
		config, err := parsePostgresURL(address + "&sslrootcert=" + cert + "&sslcert=" + cert)
		if err != nil || config.TLSConfig.RootCAs == nil || config.TLSConfig.VerifyPeerCertificate == nil || len(config.TLSConfig.Certificates) != 1 {
			t.Errorf("%s: the files are not in use: %v", name, err)
		}
	}
	t.Setenv("PGSSLKEY", "")
	for path, want := range map[string]string{
		save("der", string(certificate)): "sslrootcert is binary", save("text", "hello"): "sslrootcert holds no certificate", "hunter2": "sslrootcert cannot be read",
	} {
		if _, err := parsePostgresURL(address + "&sslrootcert=" + path); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("copies are left: %v", left)
	}
}
