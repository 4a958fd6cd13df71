package listener_test

import (
	"net"
	"strings"
	"testing"

	"gatehouse/internal/wire/listener"
)

func addressSpellings() map[string]string {
	return map[string]string{
		"8080": "127.0.0.1:8080", " 8080\r\n": "127.0.0.1:8080", "0": "127.0.0.1:0", "８０８０": "127.0.0.1:8080",
		":8080": ":8080", "*:8080": ":8080", "0.0.0.0:80": "0.0.0.0:80", ":https": ":443",
		"LocalHost: 8080": "localhost:8080", "[::1]:8080": "[::1]:8080", "[fe80::1%eth0]:80": "[fe80::1%eth0]:80",
		"http://127.0.0.1:8080": "127.0.0.1:8080", "HTTP://localhost:8080/": "localhost:8080",
	}
}

func TestAListenAddressIsReadAsItWasMeant(t *testing.T) {
	for typed, want := range addressSpellings() {
		if got, err := listener.ParseAddress(typed, false); got != want || err != nil {
			t.Errorf("%q: got %q, %v, want %q", typed, got, err, want)
		}
	}
	for typed, want := range map[string]string{
		"": "missing port", "localhost": "missing port", "127.0.0.1:": "missing port", "http://localhost": "missing port",
		"80800": "0 to 65535", ":-1": "0 to 65535", "::1:8080": "brackets", "a b:80": "host name",
		"https://localhost:8443": "--tls-cert", "unix:///run/a": "only http", "http://localhost:80/api": "only a host and a port",
	} {
		if got, err := listener.ParseAddress(typed, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v, want an error with %q", typed, got, err, want)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	for typed := range addressSpellings() {
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		address, err := listener.ParseAddress(typed, true)
		if err != nil {
			return
		}
		if again, err := listener.ParseAddress(address, true); again != address {
			t.Errorf("%q is %q, which is %q, %v", typed, address, again, err)
		}
		host, _, err := net.SplitHostPort(address)
		if err != nil || host != "127.0.0.1" && !strings.ContainsAny(typed, ":：﹕︓⩴") {
			t.Errorf("%q names no host, but is %q, %v", typed, address, err)
		}
	})
}
