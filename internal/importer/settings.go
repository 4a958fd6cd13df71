package importer

import (
	"cmp"
	"strings"

	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// setting is a text field of an integration, with the source's value for it.
type setting struct {
	field string
	place *string
	value string
	// cosmetic marks one that has no part in which calls pass, or where they go.
	cosmetic bool
}

func settingsOf(in *model.Integration, p threescale.Proxy) []setting {
	return []setting{
		{"api_backend", &in.PrivateURL, p.APIBackend, false},
		{"api_backend_ca_certificate", &in.UpstreamCA, p.UpstreamCA, false},
		{"endpoint", &in.ProductionURL, p.Endpoint, false},
		{"sandbox_endpoint", &in.StagingURL, p.SandboxEndpoint, true},
		{"credentials_location", (*string)(&in.CredentialsLocation), p.CredentialsLocation, false},
		{"auth_user_key", &in.UserKeyName, p.AuthUserKey, false},
		{"auth_app_id", &in.AppIDName, p.AuthAppID, false},
		{"auth_app_key", &in.AppKeyName, p.AuthAppKey, false},
		{"secret_token", &in.SecretToken, p.SecretToken, false},
		{"hostname_rewrite", &in.HostRewrite, p.HostnameRewrite, false},
		{"api_test_path", &in.TestPath, p.APITestPath, true},
		{"api_test_method", &in.TestMethod, p.TestMethod, true},
		{"oauth_login_url", &in.OAuthLoginURL, p.OAuthLoginURL, true},
		{"error_auth_failed", &in.AuthFailed.Body, p.AuthFailed, true},
		{"error_auth_missing", &in.AuthMissing.Body, p.AuthMissing, true},
		{"error_no_match", &in.NoMatch.Body, p.NoMatch, true},
		{"error_limits_exceeded", &in.LimitsExceeded.Body, p.LimitsExceeded, true},
		{"error_headers_auth_failed", &in.AuthFailed.ContentType, p.AuthFailedType, true},
		{"error_headers_auth_missing", &in.AuthMissing.ContentType, p.AuthMissingType, true},
		{"error_headers_no_match", &in.NoMatch.ContentType, p.NoMatchType, true},
		{"error_headers_limits_exceeded", &in.LimitsExceeded.ContentType, p.LimitsExceededType, true},
	}
}

func (c *configWork) translateSettings(p threescale.Proxy, defaults model.Integration) {
	in := &c.config.Integration
	for place, sent := range map[*int]threescale.Scalar{
		&in.AuthFailed.Status: p.AuthFailedStatus, &in.AuthMissing.Status: p.AuthMissingStatus,
		&in.NoMatch.Status: p.NoMatchStatus, &in.LimitsExceeded.Status: p.LimitsExceededStatus,
	} {
		if status := int(number(sent)); model.ValidErrorStatus(status) {
			*place = status
		}
	}
	settings, fallbacks := settingsOf(in, p), settingsOf(&defaults, p)
	for _, s := range settings {
		*s.place = cmp.Or(s.value, *s.place)
	}
	in.KeepLocations, in.NeedsNoBackend = p.KeepLocations, p.NeedsNoBackend
	if c.AuthMode == model.AuthOIDC {
		c.translateIssuer(p)
	}
	for _, problem := range problems(in.Validate()) {
		cosmetic := false
		for i, s := range settings {
			if s.field == problem.Field {
				*s.place, cosmetic = *fallbacks[i].place, s.cosmetic
			}
		}
		switch {
		case problem.Field == "secret_token" && p.SecretToken == "": // the service keeps the one made here
		case cosmetic:
			c.note("%s, so it was left out.", problem.Sentence())
		default:
			c.cannotReproduce("%s %s", problem.Field, problem.Message)
		}
		if strings.HasPrefix(problem.Field, "oidc_") || strings.HasPrefix(problem.Field, "jwt_") {
			in.OIDC = defaults.OIDC
		}
	}
}

func (c *configWork) translateIssuer(p threescale.Proxy) {
	o := model.OIDC{
		IssuerType: model.IssuerType(p.IssuerType), PublicIssuer: p.PublicIssuer, Audience: p.Audience, CA: p.IssuerCA,
		AllowIDTokenClaims: p.AllowIDTokenClaims,
	}
	o.SetIssuer(p.Issuer)
	if o.ClientIDClaim = p.ClientIDClaim; o.ClientIDClaim != "" {
		o.ClientIDClaimType = cmp.Or(model.ValueType(p.ClientIDClaimType), model.Plain)
	}
	if err := c.grammar.CheckValue(o.ClientIDClaim, o.ClientIDClaimType); err != nil {
		c.cannotReproduce("the client ID claim %v", err)
		o.ClientIDClaim, o.ClientIDClaimType = "", ""
	}
	c.config.OIDC = o
}
