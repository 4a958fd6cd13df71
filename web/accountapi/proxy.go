package accountapi

import (
	"cmp"
	"time"

	"gatehouse/internal/model"
)

type proxy struct {
	ServiceID model.ID `wire:"service_id"`
	proxyFields
	*issuerFields
	DeploymentOption string     `wire:"deployment_option"`
	LockVersion      int        `wire:"lock_version"`
	Policies         []policy   `wire:"policies_config"`
	DeployedAt       *time.Time `wire:"deployed_at"`
	history
}

func (proxy) envelope() envelope { return both("proxy", "") }

type proxyFields struct {
	Endpoint            *string                    `wire:"endpoint,optional"`
	SandboxEndpoint     *string                    `wire:"sandbox_endpoint,optional"`
	APIBackend          *string                    `wire:"api_backend,nullable"`
	CredentialsLocation *model.CredentialsLocation `wire:"credentials_location"`
	AuthUserKey         *string                    `wire:"auth_user_key"`
	AuthAppID           *string                    `wire:"auth_app_id"`
	AuthAppKey          *string                    `wire:"auth_app_key"`
	SecretToken         *string                    `wire:"secret_token"`
	HostnameRewrite     *string                    `wire:"hostname_rewrite,optional"`
	UpstreamCA          *string                    `wire:"api_backend_ca_certificate,optional"`
	KeepLocations       *bool                      `wire:"keep_upstream_locations"`
	NeedsNoBackend      *bool                      `wire:"needs_no_backend"`
	OAuthLoginURL       *string                    `wire:"oauth_login_url,optional"`
	APITestPath         *string                    `wire:"api_test_path"`
	APITestMethod       *string                    `wire:"api_test_method,optional"`

	AuthFailed           *string `wire:"error_auth_failed"`
	AuthFailedStatus     *int    `wire:"error_status_auth_failed"`
	AuthFailedType       *string `wire:"error_headers_auth_failed"`
	AuthMissing          *string `wire:"error_auth_missing"`
	AuthMissingStatus    *int    `wire:"error_status_auth_missing"`
	AuthMissingType      *string `wire:"error_headers_auth_missing"`
	NoMatch              *string `wire:"error_no_match"`
	NoMatchStatus        *int    `wire:"error_status_no_match"`
	NoMatchType          *string `wire:"error_headers_no_match"`
	LimitsExceeded       *string `wire:"error_limits_exceeded"`
	LimitsExceededStatus *int    `wire:"error_status_limits_exceeded"`
	LimitsExceededType   *string `wire:"error_headers_limits_exceeded"`
}

func proxyFieldsOf(in *model.Integration) proxyFields {
	return proxyFields{
		Endpoint: &in.ProductionURL, SandboxEndpoint: &in.StagingURL, APIBackend: &in.PrivateURL, UpstreamCA: &in.UpstreamCA,
		KeepLocations:       &in.KeepLocations,
		NeedsNoBackend:      &in.NeedsNoBackend,
		CredentialsLocation: &in.CredentialsLocation, AuthUserKey: &in.UserKeyName, AuthAppID: &in.AppIDName, AuthAppKey: &in.AppKeyName,
		SecretToken: &in.SecretToken, HostnameRewrite: &in.HostRewrite, OAuthLoginURL: &in.OAuthLoginURL, APITestPath: &in.TestPath, APITestMethod: &in.TestMethod,
		AuthFailed: &in.AuthFailed.Body, AuthFailedStatus: &in.AuthFailed.Status, AuthFailedType: &in.AuthFailed.ContentType,
		AuthMissing: &in.AuthMissing.Body, AuthMissingStatus: &in.AuthMissing.Status, AuthMissingType: &in.AuthMissing.ContentType,
		NoMatch: &in.NoMatch.Body, NoMatchStatus: &in.NoMatch.Status, NoMatchType: &in.NoMatch.ContentType,
		LimitsExceeded: &in.LimitsExceeded.Body, LimitsExceededStatus: &in.LimitsExceeded.Status, LimitsExceededType: &in.LimitsExceeded.ContentType,
	}
}

type issuerFields struct {
	// Endpoint is a copy: it is written through SetIssuer, which keeps the client secret out of it.
	Endpoint  string            `wire:"oidc_issuer_endpoint,optional"`
	Type      *model.IssuerType `wire:"oidc_issuer_type"`
	Claim     *string           `wire:"jwt_claim_with_client_id,optional"`
	ClaimType *model.ValueType  `wire:"jwt_claim_with_client_id_type,optional"`
	// These are Gatehouse's own.
	PublicIssuer       *string `wire:"oidc_public_issuer,optional"`
	Audience           *string `wire:"oidc_audience,optional"`
	CA                 *string `wire:"oidc_ca_certificate,optional"`
	AllowIDTokenClaims *bool   `wire:"oidc_allow_id_token_claims"`
}

// initialAccessToken is Gatehouse's own. It can be set and never read.
type initialAccessToken struct {
	Value string `wire:"oidc_initial_access_token"`
}

func issuerFieldsOf(o *model.OIDC) issuerFields {
	return issuerFields{
		Endpoint: o.Issuer, Type: &o.IssuerType, Claim: &o.ClientIDClaim, ClaimType: &o.ClientIDClaimType,
		PublicIssuer: &o.PublicIssuer, Audience: &o.Audience, CA: &o.CA, AllowIDTokenClaims: &o.AllowIDTokenClaims,
	}
}

// shownIssuer is nil outside OpenID Connect mode.
func (c *call) shownIssuer(s model.Service, o model.OIDC) (*issuerFields, error) {
	if s.AuthMode != model.AuthOIDC {
		return nil, nil
	}
	var err error
	if o.Builtin() {
		o.Issuer, err = c.builtinIssuerURL(s.ID)
	}
	return new(issuerFieldsOf(&o)), err
}

func (c *call) builtinIssuerURL(serviceID model.ID) (string, error) {
	portal, err := c.Settings.Portal(c.ctx)
	return portal.IssuerURL(serviceID), err
}

func (c *call) presentProxy(rollout model.Rollout, err error) (proxy, error) {
	c.discloses.settings = true
	s, draft := c.service, rollout.Draft.Integration
	issuer, issuerErr := c.shownIssuer(s, draft.OIDC)
	answer := proxy{
		ServiceID: s.ID, proxyFields: proxyFieldsOf(&draft), issuerFields: issuer,
		DeploymentOption: s.DeploymentOption, LockVersion: rollout.Revision, Policies: policiesOf(draft.Policies),
		history: c.history(s.CreatedAt, rollout.UpdatedAt, "/services/"+s.ID.String()+"/proxy"),
	}
	if rollout.Staging != nil {
		answer.DeployedAt = &rollout.Staging.CreatedAt
	}
	return answer, cmp.Or(err, issuerErr)
}

func readProxy(c *call) (proxy, error) {
	return c.presentProxy(c.Integrations.Rollout(c.ctx, c.service.ID))
}

func updateProxy(c *call) (proxy, error) {
	builtinURL, err := c.builtinIssuerURL(c.service.ID)
	if err != nil {
		return proxy{}, err
	}
	return c.presentProxy(c.Integrations.SaveAsVersion(c.ctx, c.service.ID, func(in *model.Integration) error {
		before := in.OIDC
		fill(c, proxyFieldsOf(in))
		in.OIDC.SetIssuer(fill(c, issuerFieldsOf(&in.OIDC)).Endpoint)
		if in.OIDC.Issuer != "" && in.OIDC.IssuerType == "" {
			return model.NewInvalid("oidc_issuer_type", model.Blank)
		}
		if c.params.Get("oidc_initial_access_token").Sent() {
			if err := in.OIDC.SetInitialAccessToken(fill(c, initialAccessToken{}).Value); err != nil {
				return err
			}
		}
		return in.OIDC.RefuseUnusedByBuiltin(before, builtinURL)
	}))
}

func deployProxy(c *call) (proxy, error) {
	return c.presentProxy(c.Integrations.Deploy(c.ctx, c.service.ID))
}
