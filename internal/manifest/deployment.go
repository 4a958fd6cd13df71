package manifest

// Deployment has one of its two.
type Deployment struct {
	Place
	ApicastHosted      *Gateway `json:"apicastHosted,omitempty"`
	ApicastSelfManaged *Gateway `json:"apicastSelfManaged,omitempty"`
}

// Gateway says how a product is served.
type Gateway struct {
	PublicURLs
	Authentication *Authentication `json:"authentication,omitempty"`
}

// PublicURLs are a service's public base URLs.
type PublicURLs struct {
	StagingPublicBaseURL    *string `json:"stagingPublicBaseURL,omitempty"`
	ProductionPublicBaseURL *string `json:"productionPublicBaseURL,omitempty"`
}

// Authentication has one of its three.
type Authentication struct {
	Place
	UserKey     *UserKey `json:"userkey,omitempty"`
	AppKeyAppID *AppKey  `json:"appKeyAppID,omitempty"`
	OIDC        *OIDC    `json:"oidc,omitempty"`
}

// UserKey is the mode of API keys.
type UserKey struct {
	AuthUserKey *string `json:"authUserKey,omitempty"`
	AnyMode
}

// AppKey is the mode of app IDs and keys.
type AppKey struct {
	AppID  *string `json:"appID,omitempty"`
	AppKey *string `json:"appKey,omitempty"`
	AnyMode
}

// OIDC is the mode of OpenID Connect.
type OIDC struct {
	IssuerType               *string    `json:"issuerType,omitempty"`
	IssuerEndpoint           *string    `json:"issuerEndpoint,omitempty"`
	IssuerEndpointRef        *SecretRef `json:"issuerEndpointRef,omitempty"`
	AuthenticationFlow       *Flows     `json:"authenticationFlow,omitempty"`
	JWTClaimWithClientID     *string    `json:"jwtClaimWithClientID,omitempty"`
	JWTClaimWithClientIDType *string    `json:"jwtClaimWithClientIDType,omitempty"`
	AnyMode
}

// OIDCExtras are Gatehouse's own.
type OIDCExtras struct {
	ClientID           *string `json:"clientID,omitempty"`
	ClientSecret       *string `json:"clientSecret,omitempty"`
	InitialAccessToken *string `json:"initialAccessToken,omitempty"`
	PublicIssuer       *string `json:"publicIssuer,omitempty"`
	Audience           *string `json:"audience,omitempty"`
	CA                 *string `json:"ca,omitempty"`
	AllowIDTokenClaims *bool   `json:"allowIDTokenClaims,omitempty"`
}

// Flows are the OAuth flows.
type Flows struct {
	StandardFlowEnabled       bool `json:"standardFlowEnabled"`
	ImplicitFlowEnabled       bool `json:"implicitFlowEnabled"`
	ServiceAccountsEnabled    bool `json:"serviceAccountsEnabled"`
	DirectAccessGrantsEnabled bool `json:"directAccessGrantsEnabled"`
}

// AnyMode is what all three modes have.
type AnyMode struct {
	Credentials     *string          `json:"credentials,omitempty"`
	Security        *Security        `json:"security,omitempty"`
	GatewayResponse *GatewayResponse `json:"gatewayResponse,omitempty"`
}

// Security is what the gateway adds to the calls that it forwards.
type Security struct {
	HostHeader  *string `json:"hostHeader,omitempty"`
	SecretToken *string `json:"secretToken,omitempty"`
}

// GatewayResponse is the four errors.
type GatewayResponse struct {
	ErrorStatusAuthFailed      *int    `json:"errorStatusAuthFailed,omitempty"`
	ErrorHeadersAuthFailed     *string `json:"errorHeadersAuthFailed,omitempty"`
	ErrorAuthFailed            *string `json:"errorAuthFailed,omitempty"`
	ErrorStatusAuthMissing     *int    `json:"errorStatusAuthMissing,omitempty"`
	ErrorHeadersAuthMissing    *string `json:"errorHeadersAuthMissing,omitempty"`
	ErrorAuthMissing           *string `json:"errorAuthMissing,omitempty"`
	ErrorStatusNoMatch         *int    `json:"errorStatusNoMatch,omitempty"`
	ErrorHeadersNoMatch        *string `json:"errorHeadersNoMatch,omitempty"`
	ErrorNoMatch               *string `json:"errorNoMatch,omitempty"`
	ErrorStatusLimitsExceeded  *int    `json:"errorStatusLimitsExceeded,omitempty"`
	ErrorHeadersLimitsExceeded *string `json:"errorHeadersLimitsExceeded,omitempty"`
	ErrorLimitsExceeded        *string `json:"errorLimitsExceeded,omitempty"`
}

// Gateway is whichever of the two the product has, or an empty one.
func (p *Product) Gateway() Gateway {
	switch d := p.Deployment; {
	case d != nil && d.ApicastHosted != nil:
		return *d.ApicastHosted
	case d != nil && d.ApicastSelfManaged != nil:
		return *d.ApicastSelfManaged
	}
	return Gateway{}
}

// Authentication is the product's, or an empty one.
func (p *Product) Authentication() Authentication {
	if a := p.Gateway().Authentication; a != nil {
		return *a
	}
	return Authentication{}
}

// AnyMode is that of whichever mode is set, or an empty one.
func (a Authentication) AnyMode() AnyMode {
	switch {
	case a.UserKey != nil:
		return a.UserKey.AnyMode
	case a.AppKeyAppID != nil:
		return a.AppKeyAppID.AnyMode
	case a.OIDC != nil:
		return a.OIDC.AnyMode
	}
	return AnyMode{}
}
