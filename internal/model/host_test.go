package model

import (
	"net/http"
	"strings"
	"testing"
)

func hostSpellings() map[string]string {
	return map[string]string{
		"API.Example.Test.": "api.example.test", "my_api.internal": "my_api.internal", "r3---sn.-a-.test": "r3---sn.-a-.test",
		"Bücher.test": "xn--bcher-kva.test", "bu\u0308cher.test": "xn--bcher-kva.test", "XN--BCHER-KVA.test": "xn--bcher-kva.test",
		"例え。test。": "xn--r8jz45g.test", "ａｐｉ.example.test": "api.example.test", "a\u00adpi.test": "api.test",
		"faß.test": "xn--fa-hia.test", "my_api.bücher.test": "my_api.xn--bcher-kva.test", "ab--c.bücher.test": "ab--c.xn--bcher-kva.test",
		"１２７.０.０.１": "127.0.0.1", "☃.test": "xn--n3h.test",
		// Earlier versions stored this for a decomposed ü.
		"xn--bucher-xyd.test": "xn--bucher-xyd.test",
	}
}

func TestHostsAreStoredAsABrowserSendsThem(t *testing.T) {
	for typed, want := range hostSpellings() {
		in := DefaultIntegration()
		in.SecretToken, in.PrivateURL, in.ProductionURL, in.HostRewrite = "s", "https://"+typed+"/v1", "http://"+typed, typed+":81"
		if err := in.Validate(); err != nil {
			t.Errorf("%q: %v", typed, err)
		}
		if in.PrivateURL != "https://"+want+":443/v1" || in.ProductionURL != "http://"+want+":80" || in.HostRewrite != want+":81" || Hostname(typed) != want {
			t.Errorf("%q: got %s, %s, %s and %s, want %s", typed, in.PrivateURL, in.ProductionURL, in.HostRewrite, Hostname(typed), want)
		}
	}
	for _, typed := range []string{"", "a..test", "a／b.test", "a\u00a0b.test", "\u0301a.test", "caf\xe9.test", "aא.test", strings.Repeat("ü", 70)} {
		if host, ok := ASCIIHost(typed); ok {
			t.Errorf("%q was taken for %q", typed, host)
		}
	}
	if labels, ok := ASCIILabels("*.Bücher。test"); labels != "*.xn--bcher-kva.test" || !ok {
		t.Errorf("a pattern became %q, %t", labels, ok)
	}
}

func TestAnIssuerKeepsAllButTheSpellingOfItsHost(t *testing.T) {
	var v Invalid
	o := OIDC{Issuer: "https://id:secret@Bücher.test:443/realms/a/"}
	if v.oidc(&o); v.Err() != nil || o.Issuer != "https://xn--bcher-kva.test:443/realms/a/" {
		t.Errorf("got %s, %v", o.Issuer, v.Err())
	}
	if o.SetIssuer("https://bücher.test:443/realms/b"); o.ClientSecret != "secret" {
		t.Error("the secret was dropped, though the server is the same")
	}
}

func FuzzBaseURL(f *testing.F) {
	for typed := range hostSpellings() {
		f.Add("http://" + typed)
	}
	f.Add("https://[2001:DB8::1]:0443/ü")
	f.Fuzz(func(t *testing.T, typed string) {
		var v Invalid
		stored := typed
		if v.baseURL("url", &stored, "http", "https") == nil {
			return
		}
		again := stored
		if v.baseURL("url", &again, "http", "https"); v.Err() != nil || again != stored {
			t.Fatalf("%q is stored as %q, and then as %q, %v", typed, stored, again, v.Err())
		}
		for _, shown := range []string{stored, ShortURL(stored)} {
			call, err := http.NewRequestWithContext(t.Context(), http.MethodGet, shown, nil)
			if err != nil || !isASCII(call.Host) || Hostname(call.Host) != HostnameOf(stored) || HostnameOf(stored) == "" {
				t.Errorf("a call to %q would not find the host %q: %v", shown, HostnameOf(stored), err)
			}
		}
	})
}

func FuzzHostAndPort(f *testing.F) {
	for typed := range hostSpellings() {
		f.Add(typed + ":8443")
	}
	f.Add("[::1]")
	f.Fuzz(func(t *testing.T, typed string) {
		var v Invalid
		stored := typed
		if v.hostAndPort("host", &stored); v.Err() != nil || stored == "" {
			return
		}
		again, host := stored, Hostname(stored)
		v.hostAndPort("host", &again)
		if mapped, ok := ASCIIHost(host); v.Err() != nil || again != stored || !ok || mapped != host {
			t.Errorf("%q is stored as %q, then as %q, and its host %q is %q: %v", typed, stored, again, host, mapped, v.Err())
		}
	})
}
