package threescale

import (
	"bytes"
	"encoding/json"
	"time"

	"gatehouse/internal/model"
)

// Snapshot is all that was read, in 3scale's own terms.
type Snapshot struct {
	// Name tells this 3scale from others, by whichever address it is reached.
	Name         string
	Backends     []Backend
	Documents    []Document
	Services     []Service
	Accounts     []Account
	Applications []Application
	Fields       []Field
	Staff        []StaffUser
}

// Scalar is a value that comes as a string in one release and as a number in another.
type Scalar string

// UnmarshalJSON leaves the value alone for null.
func (s *Scalar) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte(`"`)) || string(data) == "null" {
		return json.Unmarshal(data, (*string)(s))
	}
	return json.Unmarshal(data, (*json.Number)(s))
}

// Backend is a private API, which services mount on a path.
type Backend struct {
	ID                model.ID
	Name, Description string
	SystemName        string `json:"system_name"`
	PrivateEndpoint   string `json:"private_endpoint"`
	Annotations       map[string]string
	CreatedAt         time.Time `json:"created_at"`
	// These come only from a Gatehouse.
	OtherEndpoints []string `json:"other_endpoints"`
	Implicit       bool

	Metrics []Metric `json:"-"`
	Rules   []Rule   `json:"-"`
}

// Mount is a backend's place in a service.
type Mount struct {
	BackendID model.ID `json:"backend_id"`
	Path      string
}

// Service is a product with all that belongs to it but its applications.
type Service struct {
	ID                       model.ID
	Name, State, Description string
	SystemName               string `json:"system_name"`
	BackendVersion           Scalar `json:"backend_version"`
	DeploymentOption         string `json:"deployment_option"`
	SupportEmail             string `json:"support_email"`
	Annotations              map[string]string
	CreatedAt                time.Time `json:"created_at"`

	// A rule that is nil was not sent.
	ReferrerFiltersRequired   *bool  `json:"referrer_filters_required"`
	MandatoryAppKey           *bool  `json:"mandatory_app_key"`
	BuyersManageApps          *bool  `json:"buyers_manage_apps"`
	BuyersManageKeys          *bool  `json:"buyers_manage_keys"`
	BuyerKeyRegenerateEnabled *bool  `json:"buyer_key_regenerate_enabled"`
	CustomKeysEnabled         *bool  `json:"custom_keys_enabled"`
	IntentionsRequired        *bool  `json:"intentions_required"`
	BuyerCanSelectPlan        *bool  `json:"buyer_can_select_plan"`
	BuyerPlanChangePermission string `json:"buyer_plan_change_permission"`
	// ShowKeysOnce comes only from a Gatehouse, whose keys then cannot be read.
	ShowKeysOnce bool `json:"show_keys_once"`

	Proxy    Proxy    `json:"-"`
	Policies []Policy `json:"-"`
	Flows    Flows    `json:"-"`
	Metrics  []Metric `json:"-"`
	Rules    []Rule   `json:"-"`
	Mounts   []Mount  `json:"-"`
	Plans    []Plan   `json:"-"`

	Features Optional[Feature] `json:"-"`
	// Staging and Production are nil where nothing was ever deployed.
	Staging    *Config `json:"-"`
	Production *Config `json:"-"`
}

// Flows are a service's OAuth flows.
type Flows struct {
	StandardFlowEnabled       bool `json:"standard_flow_enabled"`
	ImplicitFlowEnabled       bool `json:"implicit_flow_enabled"`
	ServiceAccountsEnabled    bool `json:"service_accounts_enabled"`
	DirectAccessGrantsEnabled bool `json:"direct_access_grants_enabled"`
}

// Proxy is a service's integration settings.
type Proxy struct {
	Endpoint            string
	SandboxEndpoint     string `json:"sandbox_endpoint"`
	APIBackend          string `json:"api_backend"`
	CredentialsLocation string `json:"credentials_location"`
	AuthUserKey         string `json:"auth_user_key"`
	AuthAppID           string `json:"auth_app_id"`
	AuthAppKey          string `json:"auth_app_key"`
	SecretToken         string `json:"secret_token"`
	HostnameRewrite     string `json:"hostname_rewrite"`
	OAuthLoginURL       string `json:"oauth_login_url"`
	APITestPath         string `json:"api_test_path"`

	AuthFailed           string `json:"error_auth_failed"`
	AuthFailedStatus     Scalar `json:"error_status_auth_failed"`
	AuthFailedType       string `json:"error_headers_auth_failed"`
	AuthMissing          string `json:"error_auth_missing"`
	AuthMissingStatus    Scalar `json:"error_status_auth_missing"`
	AuthMissingType      string `json:"error_headers_auth_missing"`
	NoMatch              string `json:"error_no_match"`
	NoMatchStatus        Scalar `json:"error_status_no_match"`
	NoMatchType          string `json:"error_headers_no_match"`
	LimitsExceeded       string `json:"error_limits_exceeded"`
	LimitsExceededStatus Scalar `json:"error_status_limits_exceeded"`
	LimitsExceededType   string `json:"error_headers_limits_exceeded"`

	Issuer            string `json:"oidc_issuer_endpoint"`
	IssuerType        string `json:"oidc_issuer_type"`
	ClientIDClaim     string `json:"jwt_claim_with_client_id"`
	ClientIDClaimType string `json:"jwt_claim_with_client_id_type"`

	// These come only from a Gatehouse.
	UpstreamCA         string `json:"api_backend_ca_certificate"`
	TestMethod         string `json:"api_test_method"`
	KeepLocations      bool   `json:"keep_upstream_locations"`
	NeedsNoBackend     bool   `json:"needs_no_backend"`
	PublicIssuer       string `json:"oidc_public_issuer"`
	Audience           string `json:"oidc_audience"`
	IssuerCA           string `json:"oidc_ca_certificate"`
	AllowIDTokenClaims bool   `json:"oidc_allow_id_token_claims"`
}

// Config is what an environment serves.
type Config struct {
	Version int
	Content struct {
		BackendVersion Scalar `json:"backend_version"`
		TokenType      string `json:"backend_authentication_type"`
		Token          string `json:"backend_authentication_value"`
		Proxy          struct {
			Proxy
			AuthenticationMethod Scalar `json:"authentication_method"`
			Hosts                []string
			Policies             []Policy `json:"policy_chain"`
			Rules                []Rule   `json:"proxy_rules"`
		}
	}
}

// Policy is an entry of a chain. A config's entries leave Enabled out.
type Policy struct {
	Name, Version string
	Configuration json.RawMessage
	Enabled       *bool
}

// Rule is a mapping rule. In a config it names its metric, and elsewhere it gives the ID.
type Rule struct {
	HTTPMethod string `json:"http_method"`
	Pattern    string
	MetricID   model.ID `json:"metric_id"`
	Metric     string   `json:"metric_system_name"`
	Delta      int64
	Position   int
	Last       bool
	Conditions map[string]string `json:"querystring_parameters"`
	Owner
}

// Owner marks what a config has from a backend: a mapping rule, or a rule of its routing policy.
type Owner struct {
	OwnerID   model.ID `json:"owner_id"`
	OwnerType string   `json:"owner_type"`
}

// BackendID is 0 for what is the service's own.
func (o Owner) BackendID() model.ID {
	if o.OwnerType != "BackendApi" {
		return 0
	}
	return o.OwnerID
}

// Metric is a metric or, with a parent, a method.
type Metric struct {
	ID                model.ID
	ParentID          model.ID `json:"parent_id"`
	SystemName        string   `json:"system_name"`
	FriendlyName      string   `json:"friendly_name"`
	Unit, Description string
}

// Plan is an application plan. A custom one belongs to a single application.
type Plan struct {
	ID               model.ID
	Name, State      string
	SystemName       string `json:"system_name"`
	Default, Custom  bool
	ApprovalRequired bool    `json:"approval_required"`
	SetupFee         Scalar  `json:"setup_fee"`
	CostPerMonth     Scalar  `json:"cost_per_month"`
	TrialPeriodDays  Scalar  `json:"trial_period_days"`
	Limits           []Limit `json:"-"`

	Features     Optional[Feature]     `json:"-"`
	PricingRules Optional[PricingRule] `json:"-"`
}

// Limit caps a metric in a period.
type Limit struct {
	MetricID model.ID `json:"metric_id"`
	Period   string
	Value    int64
}
