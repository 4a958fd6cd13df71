// Package manifest is the Product and Backend YAML of 3scale's operator and toolbox. What Gatehouse adds is under the key gatehouse.
//
// A setting that is a nil pointer was left out, and stays as it is. A list or a map that is left out is empty, unless it says otherwise.
package manifest

import "gatehouse/internal/lib/tree"

// APIVersion is that of both kinds.
const APIVersion = "capabilities.3scale.net/v1beta1"

// Backend is the spec of a Backend.
type Backend struct {
	Place
	Name           string `json:"name"`
	SystemName     string `json:"systemName"`
	Description    string `json:"description,omitempty"`
	PrivateBaseURL string `json:"privateBaseURL"`
	Counting
	Gatehouse          *BackendExtras `json:"gatehouse,omitempty"`
	ProviderAccountRef *tree.Node     `json:"providerAccountRef,omitempty"`
}

// BackendExtras are Gatehouse's own.
type BackendExtras struct {
	// OtherBaseURLs stay as they are if they are left out.
	OtherBaseURLs []string `json:"otherBaseURLs,omitzero"`
	// Implicit marks one that is only a service's private URL.
	Implicit bool `json:"implicit,omitempty"`
}

// Counting is what services and backends both have. Metrics and methods go by their system names.
type Counting struct {
	Metrics      map[string]Metric `json:"metrics,omitempty"`
	Methods      map[string]Metric `json:"methods,omitempty"`
	MappingRules []Rule            `json:"mappingRules,omitempty"`
}

// Metric is a metric, or without a unit a method.
type Metric struct {
	Place
	FriendlyName string `json:"friendlyName"`
	Unit         string `json:"unit,omitempty"`
	Description  string `json:"description,omitempty"`
}

// Rule is a mapping rule.
type Rule struct {
	Place
	HTTPMethod      string `json:"httpMethod"`
	Pattern         string `json:"pattern"`
	MetricMethodRef string `json:"metricMethodRef"`
	Increment       int64  `json:"increment"`
	Last            bool   `json:"last,omitempty"`
}

// Product is the spec of a Product, which is a service here.
type Product struct {
	Place
	Name        string      `json:"name"`
	SystemName  string      `json:"systemName"`
	Description string      `json:"description,omitempty"`
	Deployment  *Deployment `json:"deployment,omitempty"`
	// BackendUsages go by the backend's system name, and ApplicationPlans by their own.
	BackendUsages map[string]Usage `json:"backendUsages,omitempty"`
	Counting
	Policies           []Policy        `json:"policies,omitempty"`
	ApplicationPlans   map[string]Plan `json:"applicationPlans,omitempty"`
	Gatehouse          *ProductExtras  `json:"gatehouse,omitempty"`
	ProviderAccountRef *tree.Node      `json:"providerAccountRef,omitempty"`
}

// Usage is a mount.
type Usage struct {
	Place
	Path string `json:"path"`
}

// Policy is an entry of the chain.
type Policy struct {
	Place
	Name             string     `json:"name"`
	Version          string     `json:"version"`
	Enabled          *bool      `json:"enabled"`
	Configuration    *tree.Node `json:"configuration,omitempty"`
	ConfigurationRef *SecretRef `json:"configurationRef,omitempty"`
}

// SecretRef names a Kubernetes secret, which here is an environment variable.
type SecretRef struct {
	Name      string `json:"name"`
	Namespace string `json:"namespace,omitempty"`
}

// Plan is an application plan. The toolbox writes State, and the operator Published.
type Plan struct {
	Place
	Name                *string       `json:"name,omitempty"`
	Published           *bool         `json:"published,omitempty"`
	State               *string       `json:"state,omitempty"`
	Custom              bool          `json:"custom,omitempty"`
	AppsRequireApproval *bool         `json:"appsRequireApproval,omitempty"`
	TrialPeriod         *int          `json:"trialPeriod,omitempty"`
	SetupFee            *string       `json:"setupFee,omitempty"`
	CostMonth           *string       `json:"costMonth,omitempty"`
	Limits              []Limit       `json:"limits,omitempty"`
	PricingRules        []PricingRule `json:"pricingRules,omitempty"`
	Gatehouse           *PlanExtras   `json:"gatehouse,omitempty"`
}

// PlanExtras are Gatehouse's own.
type PlanExtras struct {
	Default         *bool `json:"default,omitempty"`
	MaxApplications *int  `json:"maxApplications,omitempty"`
	// Features are system names. They stay as they are if they are left out.
	Features []string `json:"features,omitzero"`
}

// MetricRef names a metric of the product, or of one of its backends.
type MetricRef struct {
	SystemName string `json:"systemName"`
	Backend    string `json:"backend,omitempty"`
}

// Limit is a plan's limit.
type Limit struct {
	Place
	MetricMethodRef MetricRef `json:"metricMethodRef"`
	Period          string    `json:"period"`
	Value           *int64    `json:"value"`
}

// PricingRule prices a range of units. Without To it has no end.
type PricingRule struct {
	Place
	MetricMethodRef MetricRef `json:"metricMethodRef"`
	From            int64     `json:"from"`
	To              int64     `json:"to,omitempty"`
	PricePerUnit    string    `json:"pricePerUnit"`
}

// ProductExtras are Gatehouse's own.
type ProductExtras struct {
	SupportEmail *string `json:"supportEmail,omitempty"`
	// DeploymentOption is for those that 3scale's format lacks, such as service_mesh_istio.
	DeploymentOption *string `json:"deploymentOption,omitempty"`
	// The addresses are for apicastHosted, which has none.
	PublicURLs
	TestPath              *string `json:"testPath,omitempty"`
	TestMethod            *string `json:"testMethod,omitempty"`
	UpstreamCA            *string `json:"upstreamCA,omitempty"`
	KeepUpstreamLocations *bool   `json:"keepUpstreamLocations,omitempty"`
	NeedsNoBackend        *bool   `json:"needsNoBackend,omitempty"`
	UsageRules
	OIDC *OIDCExtras `json:"oidc,omitempty"`
	// These go by their system names, and stay as they are if they are left out.
	Features  map[string]Feature  `json:"features,omitzero"`
	Documents map[string]Document `json:"documents,omitzero"`
}

// UsageRules are a service's.
type UsageRules struct {
	ReferrerFiltersRequired   *bool   `json:"referrerFiltersRequired,omitempty"`
	MandatoryAppKey           *bool   `json:"mandatoryAppKey,omitempty"`
	BuyersManageApps          *bool   `json:"buyersManageApps,omitempty"`
	BuyersManageKeys          *bool   `json:"buyersManageKeys,omitempty"`
	BuyerKeyRegenerateEnabled *bool   `json:"buyerKeyRegenerateEnabled,omitempty"`
	ShowKeysOnce              *bool   `json:"showKeysOnce,omitempty"`
	CustomKeysEnabled         *bool   `json:"customKeysEnabled,omitempty"`
	IntentionsRequired        *bool   `json:"intentionsRequired,omitempty"`
	BuyerCanSelectPlan        *bool   `json:"buyerCanSelectPlan,omitempty"`
	BuyerPlanChangePermission *string `json:"buyerPlanChangePermission,omitempty"`
}

// Feature is one that plans can have.
type Feature struct {
	Place
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Scope       string `json:"scope,omitempty"`
	Hidden      bool   `json:"hidden,omitempty"`
}

// Document is an OpenAPI document, with its text as the body.
type Document struct {
	Place
	Name           string `json:"name"`
	Description    string `json:"description,omitempty"`
	Published      bool   `json:"published"`
	Audience       string `json:"audience,omitempty"`
	SkipValidation bool   `json:"skipValidation,omitempty"`
	Body           string `json:"body"`
}
