package model

import (
	"cmp"
	"net/url"
	"strings"
)

// IssuerType is the way in which clients are pushed to an identity provider.
type IssuerType string

// The issuer types.
const (
	IssuerKeycloak IssuerType = "keycloak"
	IssuerREST     IssuerType = "rest"
	// IssuerDCR is Dynamic Client Registration (RFC 7591 and 7592): the provider chooses each client's ID and secret.
	IssuerDCR IssuerType = "dcr"
	// IssuerManual leaves the clients to the admin.
	IssuerManual IssuerType = "manual"
	// IssuerBuiltin is Gatehouse's own issuer, whose clients are the applications themselves.
	IssuerBuiltin IssuerType = "builtin"
)

// ValueType says whether a configured value is taken as it is or as a Liquid template.
type ValueType string

// The value types. Empty means Plain.
const (
	Plain  ValueType = "plain"
	Liquid ValueType = "liquid"
)

// OIDC is the part of an Integration that names the identity provider.
type OIDC struct {
	// Issuer is the provider's URL, without credentials. It is empty for the built-in issuer, whose URL follows the developer portal's.
	Issuer     string     `json:"issuer"`
	IssuerType IssuerType `json:"issuer_type"`
	// ClientID and ClientSecret are Gatehouse's own client at the provider. The secret is never shown again.
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	// InitialAccessToken lets Gatehouse register clients with IssuerDCR. It is never shown again.
	InitialAccessToken string `json:"initial_access_token,omitempty"`
	// PublicIssuer is what tokens name, if the provider is reached on an internal address.
	PublicIssuer string `json:"public_issuer"`
	// Audience, if set, must be in every token's aud.
	Audience string `json:"audience"`
	// CA holds certificates, in PEM, to trust for this provider besides the system's.
	CA string `json:"ca"`
	// ClientIDClaim, if set, is where a token names its application.
	ClientIDClaim     string    `json:"client_id_claim"`
	ClientIDClaimType ValueType `json:"client_id_claim_type"`
	// AllowIDTokenClaims is for a provider whose access tokens look like ID tokens.
	AllowIDTokenClaims bool `json:"allow_id_token_claims,omitempty"`
}

// Flows are the OAuth 2.0 flows that a service's clients may use at the provider.
type Flows struct {
	StandardFlowEnabled       bool
	ImplicitFlowEnabled       bool
	ServiceAccountsEnabled    bool
	DirectAccessGrantsEnabled bool
}

const issuerField = "oidc_issuer_endpoint"

// SetIssuer takes an issuer URL, with or without id:secret@ before the host. Without, the stored
// credentials stay only while the server is the same, so that they are never sent to another.
func (o *OIDC) SetIssuer(typed string) {
	before := origin(o.Issuer)
	o.Issuer = Trim(typed)
	if !o.takeCredentials() && origin(o.Issuer) != before {
		o.ClientID, o.ClientSecret = "", ""
	}
	if origin(o.Issuer) != before {
		o.InitialAccessToken = ""
	}
}

// takeCredentials moves percent-decoded userinfo out of Issuer.
func (o *OIDC) takeCredentials() bool {
	parsed, err := url.Parse(o.Issuer)
	if err != nil || parsed.User == nil {
		return false
	}
	o.ClientID = parsed.User.Username()
	o.ClientSecret, _ = parsed.User.Password()
	parsed.User = nil
	o.Issuer = parsed.String()
	return true
}

func origin(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return parsed.Scheme + "://" + strings.ToLower(asciiAuthority(parsed.Host))
}

// Builtin tells whether Gatehouse itself issues the tokens.
func (o OIDC) Builtin() bool { return o.IssuerType == IssuerBuiltin }

// HasIssuer tells whether any token can be verified.
func (o OIDC) HasIssuer() bool { return o.Issuer != "" || o.Builtin() }

func (v *Invalid) oidc(o *OIDC) {
	if o.Builtin() {
		*o = OIDC{IssuerType: IssuerBuiltin, Audience: o.Audience}
	}
	o.takeCredentials()
	v.issuerURL(issuerField, &o.Issuer)
	v.publicIssuer("oidc_public_issuer", &o.PublicIssuer)
	v.exactLine("oidc_audience", &o.Audience)
	v.certificates("oidc_ca_certificate", &o.CA)
	o.IssuerType = cmp.Or(o.IssuerType, IssuerKeycloak)
	oneOf(v, "oidc_issuer_type", o.IssuerType, IssuerKeycloak, IssuerREST, IssuerDCR, IssuerManual, IssuerBuiltin)
	v.initialAccessToken(o)
	v.exactLine("oidc_client_id", &o.ClientID)
	v.exactLine("oidc_client_secret", &o.ClientSecret)
	if v.exactLine("jwt_claim_with_client_id", &o.ClientIDClaim); o.ClientIDClaim == "" && o.ClientIDClaimType != "" {
		v.Add("jwt_claim_with_client_id", "can't be blank when its type is set")
	} else if o.ClientIDClaim != "" {
		oneOf(v, "jwt_claim_with_client_id_type", o.ClientIDClaimType, Plain, Liquid)
	}
}

// issuerURL keeps the port and the trailing slash as they were typed, because tokens spell them the provider's way.
func (v *Invalid) issuerURL(field string, value *string) {
	*value = strings.TrimSuffix(Trim(*value), "/.well-known/openid-configuration")
	if authority := strings.SplitN(*value, "/", 4); len(authority) == 4 && strings.Contains(authority[2], ":") && strings.Contains(authority[3], "@") {
		v.Add(field, "has a / in its client secret: write it as %%2F")
	}
	checked := *value
	if v.baseURL(field, &checked, "http", "https") == nil {
		return
	}
	if parsed, err := url.Parse(*value); err == nil && !isASCII(parsed.Host) {
		parsed.Host = asciiAuthority(parsed.Host)
		*value = parsed.String()
	}
}

// publicIssuer also takes a name that is no URL, such as urn:acme:sso, since nothing is fetched from it.
func (v *Invalid) publicIssuer(field string, value *string) {
	if name := Trim(*value); strings.ContainsAny(name, "/@ ") {
		v.issuerURL(field, value)
	} else {
		v.exactLine(field, value)
	}
}
