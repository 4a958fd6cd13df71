package listener

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestKeyPairsAreReadAsTheyAreSaved(t *testing.T) {
	public, private, keyErr := ed25519.GenerateKey(nil)
	certDER, certErr := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	keyDER, derErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(keyErr, certErr, derErr); err != nil {
		t.Fatal(err)
	}
	cert := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}))
	key := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
	wide := func(text string) string {
		encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		return encoded
	}
	files := KeyPair{CertFile: "cert.pem", KeyFile: "key.pem"}

	for name, save := range map[string]func(string) string{
		"byte-order mark":  func(text string) string { return "\ufeff" + text },
		"CRLF":             strings.NewReplacer("\n", "\r\n").Replace,
		"CR":               strings.NewReplacer("\n", "\r").Replace,
		"UTF-16":           wide,
		"no last line end": func(text string) string { return "\ufeff" + strings.TrimSpace(text) },
		"indented":         func(text string) string { return "  " + strings.ReplaceAll(text, "\n", "\n  ") },
		"Latin-1 comment":  func(text string) string { return "friendlyName: caf\xe9\n" + text },
	} {
		pair, err := files.parse([]byte(save(cert)+save(cert)), []byte(save(key)))
		if err != nil || len(pair.Certificate) != 2 {
			t.Errorf("%s: read %d of 2 joined certificates, %v", name, len(pair.Certificate), err)
		}
	}
	for _, c := range []struct{ cert, key, want string }{
		{string(certDER), key, "cert.pem is binary (DER"},
		{cert, string(keyDER), "key.pem is binary (DER"},
		{cert, strings.ReplaceAll(key, "PRIVATE", "ENCRYPTED PRIVATE"), "key.pem holds a key that is encrypted"},
		{cert, strings.Replace(key, "\n", "\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00\n\n", 1), "encrypted"},
		{cert + cert[:100], key, "cut short"},
		{cert + cert[:100] + "\n" + cert, key, "cut short"},
		{wide(cert) + cert, key, "UTF-16"},
		{cert + wide(cert), key, "UTF-16"},
	} {
		if _, err := files.parse([]byte(c.cert), []byte(c.key)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}
