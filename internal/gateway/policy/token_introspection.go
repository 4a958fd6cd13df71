package policy

import (
	"cmp"
	"crypto/sha256"
	"net/url"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

const (
	maxCachedAnswers = 10000
	maxAnswerSeconds = 3600
)

type introspectionConfig struct {
	AuthType          string `json:"auth_type" label:"Authenticate with" options:"client_id+client_secret use_3scale_oidc_issuer_endpoint client_secret_jwt private_key_jwt" default:"client_id+client_secret" hint:"use_3scale_oidc_issuer_endpoint takes the endpoint and the client from the service's issuer."`
	URL               string `json:"introspection_url" label:"Introspection URL" hint:"Empty means the one that the issuer publishes."`
	ClientID          string `json:"client_id" label:"Client ID"`
	ClientSecret      string `json:"client_secret" label:"Client secret" is:"secret"`
	Certificate       string `json:"certificate" label:"Private key" is:"secret,long" hint:"For private_key_jwt: an RSA key in PEM, or a data URL of it."`
	CertificateType   string `json:"certificate_type" label:"The key is" options:"embedded" default:"embedded"`
	AssertionAudience string `json:"client_jwt_assertion_audience" label:"Audience of the assertion" hint:"For the two JWT kinds. Empty means the issuer."`
	AssertionSeconds  int    `json:"client_jwt_assertion_expires_in" label:"Seconds that the assertion lasts" default:"60"`
	MaxCached         int    `json:"max_cached_tokens" label:"Answers to cache" default:"0" hint:"Up to 10,000. With 0, the provider is asked on every call."`
	MaxSeconds        *int   `json:"max_ttl_tokens" label:"Seconds to cache an answer" default:"3600" hint:"Up to 3,600, and never past the token's expiry. With 0, nothing is cached."`
}

type introspection struct {
	Passive
	setting Setting
	how     oidc.Introspection
	// active, if there is a cache, tells until when a token counts as active.
	active *otter.Cache[[sha256.Size]byte, time.Time]
	ttl    time.Duration
}

func introspectionKind() Kind {
	return configured(Kind{
		Name: "token_introspection", Label: "Token introspection", BeforeAPIcast: true,
		Summary: "Asks the provider whether each token is still active, so that revoking one there takes effect.",
	}, compileIntrospection)
}

func (c introspectionConfig) review(r review) {
	if c.AssertionSeconds > maxAnswerSeconds {
		r.doubt("client_jwt_assertion_expires_in", "must be at most %d", maxAnswerSeconds)
	}
	if template.HasMarkup(c.URL) {
		r.doubt("introspection_url", "can't be a Liquid template: give the URL itself")
	}
}

func compileIntrospection(config introspectionConfig, setting Setting) (Policy, error) {
	seconds := *cmp.Or(config.MaxSeconds, new(maxAnswerSeconds))
	switch {
	case config.MaxCached > maxCachedAnswers:
		return nil, invalid("max_cached_tokens", "must be at most %d", maxCachedAnswers)
	case seconds > maxAnswerSeconds:
		return nil, invalid("max_ttl_tokens", "must be at most %d", maxAnswerSeconds)
	}
	p := &introspection{setting: setting, ttl: time.Duration(seconds) * time.Second}
	if config.MaxCached > 0 && seconds > 0 {
		p.active = otter.Must(&otter.Options[[sha256.Size]byte, time.Time]{MaximumSize: config.MaxCached})
	}
	if config.AuthType == "use_3scale_oidc_issuer_endpoint" {
		if setting.Verifier != nil {
			p.how = setting.Verifier.AsOwnClient()
		}
		return p, nil
	}
	var err error
	p.how, err = config.introspection(setting.Now)
	return p, err
}

func (c introspectionConfig) introspection(now func() time.Time) (how oidc.Introspection, err error) {
	how = oidc.Introspection{URL: model.Trim(c.URL), ClientID: model.Trim(c.ClientID), ClientSecret: model.Trim(c.ClientSecret)}
	address, err := url.Parse(how.URL)
	switch {
	case how.URL != "" && (err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Host == "" || address.User != nil):
		return how, invalid("introspection_url", "must be an http or https URL without credentials")
	case how.ClientID == "":
		return how, invalid("client_id", model.Blank)
	case how.ClientSecret == "" && c.AuthType != "private_key_jwt":
		return how, invalid("client_secret", model.Blank)
	}
	assertion := oidc.Assertion{
		ClientID: how.ClientID, Audience: model.Trim(c.AssertionAudience), Now: now,
		Lifetime: time.Duration(min(cmp.Or(c.AssertionSeconds, 60), maxAnswerSeconds)) * time.Second,
	}
	switch c.AuthType {
	case "client_secret_jwt":
		how.Assertion, err = assertion.WithSecret(how.ClientSecret)
		return how, within("client_secret", err)
	case "private_key_jwt":
		how.Assertion, err = assertion.WithPrivateKey(model.Trim(c.Certificate))
		return how, within("certificate", err)
	}
	return how, nil
}

func (p *introspection) Access(call *Call) *Reply {
	token := call.Token
	if token == nil {
		return p.refuse(model.TokenInvalid, "the call has no verified token", nil)
	}
	if token.SecretStamp != 0 {
		return nil // the built-in issuer's, which the engine checks on every call
	}
	key, now := sha256.Sum256([]byte(token.Raw)), p.setting.Now()
	if p.active != nil {
		if until, ok := p.active.GetIfPresent(key); ok && now.Before(until) && now.Before(token.ExpiresAt) {
			return nil
		}
	}
	active, err := p.setting.Verifier.Active(call.Request.Context(), p.how, token)
	switch {
	case err != nil:
		return p.refuse(model.IssuerUnavailable, "the provider could not be asked whether the token is active", err)
	case !active:
		return p.refuse(model.TokenRevoked, p.whyInactive(token), nil)
	case p.active != nil:
		p.active.Set(key, now.Add(p.ttl))
	}
	return nil
}

// whyInactive also names a cause that the provider's answer does not tell from a revocation.
func (p *introspection) whyInactive(token *oidc.Token) string {
	if slices.Contains(token.Claims.Texts("aud"), p.how.ClientID) {
		return "the provider says that the token is no longer active"
	}
	return `the provider says that the token is not active: it was revoked, or its aud must include "` +
		model.Excerpt(p.how.ClientID, 60) + `", as Keycloak demands since 26.6.2`
}

func (p *introspection) refuse(reason model.Reason, detail string, cause error) *Reply {
	reply := Refuse(p.setting.AuthFailed.Status, p.setting.AuthFailed.Body, reason, detail)
	reply.Cause = cause
	return reply
}
