package backing

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
)

// What every Sentinel is set up with.
const (
	SentinelPassword = "test-sentinel-password"
	MasterSet        = "counters"
)

// Certificates are the files of a private CA, and of its certificate for 127.0.0.1, which serves servers and clients.
type Certificates struct{ CA, Cert, Key string }

// NewCertificates makes them.
func NewCertificates(t testing.TB) *Certificates {
	t.Helper()
	write := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	newKey := func() *ecdsa.PrivateKey { return harness.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t) }
	caKey, key, from, until := newKey(), newKey(), time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	ca := &x509.Certificate{Subject: pkix.Name{CommonName: "Test CA"}, NotBefore: from, NotAfter: until, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	leaf := &x509.Certificate{Subject: pkix.Name{CommonName: "Redis"}, NotBefore: from, NotAfter: until, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, DNSNames: []string{"redis.test"}}
	return &Certificates{
		CA:   write("CERTIFICATE", harness.Must(x509.CreateCertificate(rand.Reader, ca, ca, caKey.Public(), caKey))(t)),
		Cert: write("CERTIFICATE", harness.Must(x509.CreateCertificate(rand.Reader, leaf, ca, key.Public(), caKey))(t)),
		Key:  write("PRIVATE KEY", harness.Must(x509.MarshalPKCS8PrivateKey(key))(t)),
	}
}

// Options are those of a URL that trusts the CA and presents the certificate.
func (c *Certificates) Options() string {
	return "ca_file=" + c.CA + "&cert_file=" + c.Cert + "&key_file=" + c.Key
}

// Sentinel starts one that watches the primary, speaks TLS if that does, and decides alone. Lines are added to its configuration.
func Sentinel(primary *RedisServer, lines ...string) *RedisServer {
	t := primary.t
	t.Helper()
	r := newRedis(t, primary.certificates, SentinelPassword)
	configuration := filepath.Join(r.dir, "sentinel.conf")
	lines = append([]string{
		fmt.Sprintf("sentinel monitor %s 127.0.0.1 %s 1", MasterSet, primary.port),
		fmt.Sprintf("sentinel auth-pass %s %s", MasterSet, RedisPassword),
		fmt.Sprintf("sentinel down-after-milliseconds %s 2000", MasterSet),
	}, lines...)
	if err := os.WriteFile(configuration, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r.flags, r.readyLine = []string{configuration, "--sentinel"}, "+monitor"
	r.Start()
	return r
}
