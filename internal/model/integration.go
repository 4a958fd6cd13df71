package model

import (
	"cmp"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// CredentialsLocation is the part of a request that the gateway searches for credentials.
type CredentialsLocation string

// The locations.
const (
	InQuery         CredentialsLocation = "query"
	InHeaders       CredentialsLocation = "headers"
	InAuthorization CredentialsLocation = "authorization"
)

// Integration tells the gateway how to serve a service. It is edited as a draft and acts once deployed.
// Its JSON form is what the database stores, sealed.
type Integration struct {
	// PrivateURL is that of the backend that was mounted first.
	PrivateURL    string `json:"api_backend"`
	StagingURL    string `json:"sandbox_endpoint"`
	ProductionURL string `json:"endpoint"`

	CredentialsLocation CredentialsLocation `json:"credentials_location"`
	UserKeyName         string              `json:"auth_user_key"`
	AppIDName           string              `json:"auth_app_id"`
	AppKeyName          string              `json:"auth_app_key"`

	// SecretToken lets the private API tell the gateway's calls from anyone else's.
	SecretToken string `json:"secret_token"`
	HostRewrite string `json:"hostname_rewrite"`
	// UpstreamCA holds certificates, in PEM, to trust for the private API besides the system's.
	UpstreamCA string `json:"api_backend_ca_certificate"`
	// KeepLocations passes on a Location as the private API wrote it. Otherwise one on the private URL becomes the public one.
	KeepLocations bool `json:"keep_upstream_locations,omitempty"`
	// NeedsNoBackend lets it be deployed without a private URL, for external checks.
	NeedsNoBackend bool `json:"needs_no_backend,omitempty"`
	// TestPath is the path in the ready curl lines.
	TestPath string `json:"api_test_path"`
	// TestMethod is their method, or empty for GET.
	TestMethod string `json:"api_test_method,omitempty"`
	// OAuthLoginURL is kept for API clients and changes nothing here.
	OAuthLoginURL string `json:"oauth_login_url"`

	AuthFailed     ErrorReply `json:"auth_failed"`
	AuthMissing    ErrorReply `json:"auth_missing"`
	NoMatch        ErrorReply `json:"no_match"`
	LimitsExceeded ErrorReply `json:"limits_exceeded"`

	OIDC     OIDC  `json:"oidc"`
	Policies Chain `json:"policies"`
	// PolicySecrets are texts in them that came from the environment, which an export must leave out though they look harmless.
	PolicySecrets []string `json:"policy_secrets,omitempty"`
}

// ErrorReply is what a refused caller gets.
type ErrorReply struct {
	Status      int    `json:"status"`
	ContentType string `json:"content_type"`
	Body        string `json:"body"`
}

// NamedReply is one of the four errors. Its fields are error_<Name>, error_status_<Name> and error_headers_<Name>.
type NamedReply struct {
	Name, Label string
	*ErrorReply
}

// ErrorReplies points to the four errors.
func (in *Integration) ErrorReplies() []NamedReply {
	return []NamedReply{
		{"auth_missing", "Authentication missing", &in.AuthMissing},
		{"auth_failed", "Authentication failed", &in.AuthFailed},
		{"no_match", "No match", &in.NoMatch},
		{"limits_exceeded", "Usage limit exceeded", &in.LimitsExceeded},
	}
}

// DefaultIntegration is a new service's, but for its addresses and secret token.
func DefaultIntegration() Integration {
	const plain = "text/plain; charset=us-ascii"
	return Integration{
		CredentialsLocation: InQuery,
		UserKeyName:         "user_key",
		AppIDName:           "app_id",
		AppKeyName:          "app_key",
		TestPath:            "/",
		AuthFailed:          ErrorReply{http.StatusForbidden, plain, "Authentication failed"},
		AuthMissing:         ErrorReply{http.StatusForbidden, plain, "Authentication parameters missing"},
		NoMatch:             ErrorReply{http.StatusNotFound, plain, "No Mapping Rule matched"},
		LimitsExceeded:      ErrorReply{http.StatusTooManyRequests, plain, "Usage limit exceeded"},
		OIDC:                OIDC{IssuerType: IssuerKeycloak},
		Policies:            Chain{NewPolicy(PolicyAPIcast)},
	}
}

// PublicURL is the environment's public base URL.
func (in Integration) PublicURL(env Environment) string {
	if env == Production {
		return in.ProductionURL
	}
	return in.StagingURL
}

var wordFormat = regexp.MustCompile(`^[\w-]+$`)

// Validate tidies and checks everything but the policies' configurations, which are the gateway's.
func (in *Integration) Validate() error {
	var v Invalid
	v.privateURL("api_backend", &in.PrivateURL)
	v.certificates("api_backend_ca_certificate", &in.UpstreamCA)
	v.publicURL(Staging.URLField(), &in.StagingURL)
	v.publicURL(Production.URLField(), &in.ProductionURL)
	if host := HostnameOf(in.StagingURL); host != "" && host == HostnameOf(in.ProductionURL) {
		v.Add(Staging.URLField(), "needs another host than production: the gateway tells environments apart by host")
	}
	oneOf(&v, "credentials_location", in.CredentialsLocation, InQuery, InHeaders, InAuthorization)
	v.word("auth_user_key", &in.UserKeyName)
	v.word("auth_app_id", &in.AppIDName)
	v.word("auth_app_key", &in.AppKeyName)
	v.word("secret_token", &in.SecretToken)
	v.hostAndPort("hostname_rewrite", &in.HostRewrite)
	v.line("oauth_login_url", &in.OAuthLoginURL)
	v.line("api_test_path", &in.TestPath)
	if in.TestPath = cmp.Or(in.TestPath, "/"); in.TestPath[0] != '/' || strings.ContainsAny(in.TestPath, " #") {
		v.Add("api_test_path", "must start with / and hold no space or #")
	}
	if in.TestMethod = strings.ToUpper(Trim(in.TestMethod)); in.TestMethod == http.MethodGet {
		in.TestMethod = ""
	} else if in.TestMethod != "" {
		oneOf(&v, "api_test_method", in.TestMethod, slices.DeleteFunc(HTTPMethods(), func(method string) bool { return method == AnyMethod })...)
	}
	for _, reply := range in.ErrorReplies() {
		v.errorReply(reply)
	}
	v.oidc(&in.OIDC)
	v.chain(&in.Policies)
	return v.Err()
}

func (v *Invalid) word(field string, value *string) {
	if v.requiredLine(field, value); !wordFormat.MatchString(*value) {
		v.Add(field, "can only hold Latin letters, digits, _ and -")
	}
}

// ValidErrorStatus tells whether one of the four errors can have the status.
func ValidErrorStatus(status int) bool { return status >= 200 && status <= 599 }

func (v *Invalid) errorReply(reply NamedReply) {
	if !ValidErrorStatus(reply.Status) {
		v.Add("error_status_"+reply.Name, "must be from 200 to 599")
	}
	v.requiredLine("error_headers_"+reply.Name, &reply.ContentType)
	if mediaType, _, err := mime.ParseMediaType(reply.ContentType); err != nil || !strings.Contains(mediaType, "/") {
		v.Add("error_headers_"+reply.Name, "must be a content type, such as application/json")
	}
	if v.paragraph("error_"+reply.Name, &reply.Body); reply.Body == "" {
		v.Add("error_"+reply.Name, Blank)
	}
}

// Deployable tells whether calls would have somewhere to go, or need not.
func (in Integration) Deployable() bool { return in.PrivateURL != "" || in.NeedsNoBackend }
