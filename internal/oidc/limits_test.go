package oidc_test

import (
	"crypto/rsa"
	"fmt"
	"log/slog"
	"math/big"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

func TestAProvidersAnswerIsReadWithinLimits(t *testing.T) {
	for body, want := range map[string]string{
		"\ufeff" + `{"issuer":"x"}` + "\r\n":                                               "<nil>",
		"{\"issuer\":\"\xe9\"}":                                                            "not valid UTF-8",
		`{"issuer":"` + strings.Repeat("x", 8<<20) + `"}`:                                  "longer than 1048576 bytes",
		`{"id_token_signing_alg_values_supported":[` + strings.Repeat(`"",`, 3e5) + `""]}`: "more than 16384 names and values",
		`{"x":` + strings.Repeat("[", 1e5):                                                 "more than 32 levels",
	} {
		content := []byte(body)
		provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content) }))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := oidc.Discover(t.Context(), provider.Client(), model.OIDC{Issuer: provider.URL})
		runtime.ReadMemStats(&after)
		provider.Close()
		if allocated := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), want) || allocated > 16<<20 {
			t.Errorf("%.30q: got %v for %d MiB, want %s", body, err, allocated>>20, want)
		}
	}
}

func TestTokensAndKeysPastTheLimitsAreRefused(t *testing.T) {
	provider := issuer.Start(t, time.Now)
	ninth := issuer.NewKey(t, "shared", jose.ES256)
	huge := &rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), 1<<15), E: 65537}
	keys := []any{provider.Key.Public(), jose.JSONWebKey{Key: huge, KeyID: "huge"}}
	for range 8 {
		keys = append(keys, issuer.NewKey(t, "shared", jose.ES256).Public())
	}
	provider.Publish(append(keys, ninth.Public())...)
	verifier, err := oidc.NewProviders(time.Now, slog.New(slog.DiscardHandler)).Verifier(model.OIDC{Issuer: provider.URL})
	if err != nil {
		t.Fatal(err)
	}
	if _, rejection := verifier.Verify(t.Context(), provider.Token("app", issuer.Claims{"groups": make([]int, 16000)})); rejection != nil {
		t.Errorf("a token within the limits: %+v", rejection)
	}
	var deep any
	for range 32 {
		deep = []any{deep}
	}
	for want, token := range map[string]string{
		"16384 names and values": provider.Token("app", issuer.Claims{"groups": make([]int, 17000)}),
		"32 levels":              provider.Token("app", issuer.Claims{"deep": deep}),
		"longer than 65536":      provider.Token("app", issuer.Claims{"long": strings.Repeat("x", 64<<10)}),
		"header than 16384":      provider.TokenBy(issuer.NewKey(t, strings.Repeat("k", 16<<10), jose.ES256), "app"),
		"the signature is not":   provider.TokenBy(ninth, "app"),
		"no signing key":         provider.TokenBy(issuer.NewKey(t, "huge", jose.ES256), "app"),
	} {
		if _, rejection := verifier.Verify(t.Context(), token); rejection == nil || !strings.Contains(rejection.Detail, want) {
			t.Errorf("got %+v, want %s", rejection, want)
		}
	}
}
