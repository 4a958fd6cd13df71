package usage

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestARedisFileInUTF16IsRead(t *testing.T) {
	const text = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"
	path := filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(path, []byte("\xff\xfe"+strings.Join(strings.Split(text, ""), "\x00")+"\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := readPEM(url.Values{"ca_file": {path}}, "ca_file"); err != nil || string(got) != text {
		t.Errorf("got %q, %v", got, err)
	}
}
