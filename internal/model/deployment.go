package model

import (
	"bytes"
	"reflect"
	"slices"
	"time"
)

// Environment is one of the two places where the gateway serves a service.
type Environment string

// The environments.
const (
	Staging    Environment = "staging"
	Production Environment = "production"
)

// Environments lists them in the order a version passes through.
func Environments() [2]Environment { return [...]Environment{Staging, Production} }

// URLField is the name of the environment's public base URL in forms and in the API.
func (e Environment) URLField() string {
	if e == Production {
		return "endpoint"
	}
	return "sandbox_endpoint"
}

// Config is all that a version fixes. Its JSON form is what the database stores, sealed.
type Config struct {
	Integration
	Rules []Rule `json:"rules"`
	// Routes are empty if the service has only a private URL. AllRoutes reads both kinds.
	Routes []Route `json:"routes,omitempty"`
}

// Rule is a mapping rule as deployed. Metric is a system name.
type Rule struct {
	HTTPMethod string `json:"http_method"`
	Pattern    string `json:"pattern"`
	Metric     string `json:"metric"`
	Delta      int64  `json:"delta"`
	Last       bool   `json:"last"`
}

// Deployment records that an environment began to serve a version. The newest one is in force.
type Deployment struct {
	ID          ID
	ServiceID   ID
	Environment Environment
	Version     int
	Config      Config `gorm:"-"`
	CreatedAt   time.Time
}

// ForDevelopers keeps what it takes to call the environment and to find its issuer, and so no secret.
func (d Deployment) ForDevelopers() Deployment {
	in := d.Config.Integration
	d.Config = Config{Integration: Integration{
		StagingURL: in.StagingURL, ProductionURL: in.ProductionURL, TestPath: in.TestPath, TestMethod: in.TestMethod,
		CredentialsLocation: in.CredentialsLocation, UserKeyName: in.UserKeyName, AppIDName: in.AppIDName, AppKeyName: in.AppKeyName,
		OIDC: OIDC{Issuer: in.OIDC.Issuer, IssuerType: in.OIDC.IssuerType, PublicIssuer: in.OIDC.PublicIssuer, CA: in.OIDC.CA},
	}}
	return d
}

// Rollout is a service's draft beside what each environment serves: nil where nothing is deployed.
type Rollout struct {
	Draft               Config
	Staging, Production *Deployment
	// Revision counts the changes to the draft's Integration.
	Revision  int
	UpdatedAt time.Time
}

// In gives the environment's deployment, or nil.
func (r Rollout) In(env Environment) *Deployment {
	if env == Production {
		return r.Production
	}
	return r.Staging
}

// Issuers lists the settings that name an issuer: production's, then staging's, then the draft's.
func (r Rollout) Issuers() []OIDC {
	var issuers []OIDC
	for _, version := range []*Deployment{r.Production, r.Staging, {Config: r.Draft}} {
		if version != nil && version.Config.OIDC.HasIssuer() {
			issuers = append(issuers, version.Config.OIDC)
		}
	}
	return issuers
}

// CanDeploy tells whether updating staging would make a new version.
func (r Rollout) CanDeploy() bool {
	return r.Draft.Deployable() && (r.Staging == nil || !r.Staging.Config.Equal(r.Draft))
}

// CanPromote tells whether staging serves a version that production does not.
func (r Rollout) CanPromote() bool {
	return r.Staging != nil && (r.Production == nil || r.Production.Version != r.Staging.Version)
}

// Equal tells whether two configs serve alike.
func (c Config) Equal(other Config) bool {
	samePolicy := func(a, b Policy) bool {
		return a.Name == b.Name && a.Version == b.Version && a.Enabled == b.Enabled && bytes.Equal(a.Configuration, b.Configuration)
	}
	if !slices.Equal(c.Rules, other.Rules) || !sameRoutes(c, other) || !slices.EqualFunc(c.Policies, other.Policies, samePolicy) {
		return false
	}
	return reflect.DeepEqual(c.comparable(), other.comparable())
}

// comparable leaves out the chain and the private URL, and spells each address in one way.
func (in Integration) comparable() Integration {
	in.PrivateURL, in.StagingURL, in.ProductionURL, in.Policies = "", ShortURL(in.StagingURL), ShortURL(in.ProductionURL), nil
	return in
}
