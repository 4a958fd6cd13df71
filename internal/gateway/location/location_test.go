package location_test

import (
	"cmp"
	"net/http"
	"testing"

	"gatehouse/internal/gateway/location"
	"gatehouse/internal/model"
)

const kept = ""

func rewritten(t *testing.T, in model.Integration, secure bool, name, value string) string {
	t.Helper()
	private, err := location.NewPrivate(in)
	if err != nil {
		t.Fatal(err)
	}
	header := http.Header{name: {value}}
	if location.In(header) {
		private.Rewrite(header, location.Public{Host: "api.test:81", Secure: secure})
	}
	return header.Get(name)
}

func TestOnlyAddressesUnderThePrivateURLChange(t *testing.T) {
	for _, c := range []struct {
		private, hostRewrite string
		secure               bool
		want                 map[string]string
	}{
		{private: "http://inner:8080/v1", want: map[string]string{
			"http://inner:8080/v1/a%2fb?x=%zz&y=/v1#f": "http://api.test:81/a%2fb?x=%zz&y=/v1#f",
			"HTTP://Inner.:8080/v1":                    "http://api.test:81/",
			"//inner:8080/v1?next=//inner:8080/v1":     "http://api.test:81/?next=//inner:8080/v1",
			"ws://inner:8080/v1/feed":                  "ws://api.test:81/feed",
			"/v1/a":                                    "/a", "/v1": "/", "/v1/#top": "/#top", "/%761/a": "/a", "/v1/v1/a": "/v1/a", "/v1/a/../b": "/a/../b",
			"/v1//other.test/a": "http://api.test:81//other.test/a", `/v1/\other.test`: `http://api.test:81/\other.test`,
			"/v10/a": kept, "/V1/a": kept, "/v1%2Fa": kept, "/": kept, "v1/a": kept, "?page=2": kept, "": kept, "/v1/../a": kept, "/v1/%2e%2e": kept,
			"http://inner:8080/v10": kept, "http://inner:8080": kept, "http://inner/v1/a": kept, "http://inner:80801/v1": kept,
			"http://inner:8080@other.test/v1": kept, "http://inner.other.test:8080/v1": kept, "//v1/a": kept,
			"https://inner:8080/v1/a": kept, "ftp://inner:8080/v1": kept, "https://login.test/?back=http://inner:8080/v1": kept,
		}},
		{private: "http://inner:80", secure: true, want: map[string]string{
			"http://inner": "https://api.test:81/", "http://inner:80/a": "https://api.test:81/a", "https://inner/a": "https://api.test:81/a",
			"http://inner?a": "https://api.test:81/?a", "/a": kept, "/a//b": kept, "http://inner:443/a": kept,
		}},
		{private: "https://[::1]:8443/a/b/", hostRewrite: "name.test", want: map[string]string{
			"https://[::1]:8443/a/b/c": "http://api.test:81/c", "https://name.test/a/b/c": "http://api.test:81/c",
			"https://name.test:8443/a/b": "http://api.test:81/", "http://name.test/a/b/": "http://api.test:81/",
			"https://[::1]/a/b/c": kept, "https://name.test:9/a/b": kept, "/a/c": kept, "/a": kept,
		}},
	} {
		in := model.Integration{PrivateURL: c.private, HostRewrite: c.hostRewrite}
		for sent, want := range c.want {
			for _, name := range []string{"Location", "Content-Location"} {
				if got := rewritten(t, in, c.secure, name, sent); got != cmp.Or(want, sent) {
					t.Errorf("behind %s, %s %q became %q, want %q", c.private, name, sent, got, cmp.Or(want, sent))
				}
			}
		}
	}
}

func TestARefreshKeepsAllButItsAddress(t *testing.T) {
	for sent, want := range map[string]string{
		"5; url=http://inner/v1/a": "5; url=http://api.test:81/a", "0;URL = '/v1'": "0;URL = '/'", `1.5, "/v1/a?b"`: `1.5, "/a?b"`, "0 /v1/a": "0 /a",
		"5": kept, "5; url=": kept, "5; url=http://other.test/v1": kept, "/v1/a": kept,
	} {
		if got := rewritten(t, model.Integration{PrivateURL: "http://inner:80/v1"}, false, "Refresh", sent); got != cmp.Or(want, sent) {
			t.Errorf("%q became %q, want %q", sent, got, cmp.Or(want, sent))
		}
	}
}
