package model

import (
	"regexp"
	"time"
)

// AuthMode is how callers of a service prove who they are. The values are 3scale's backend_version.
type AuthMode string

// The authentication modes.
const (
	AuthUserKey AuthMode = "1"
	AuthAppID   AuthMode = "2"
	AuthOIDC    AuthMode = "oidc"
)

// Service is one API behind the gateway.
type Service struct {
	ID         ID
	SystemName string
	ServiceSettings
	// RegistersClients is set while the service has a Rollout.Registrar.
	RegistersClients bool `gorm:"->"`
	// OnlyBuiltinIssuer is set while the draft and the versions in force name the built-in issuer and no other.
	OnlyBuiltinIssuer    bool `gorm:"->"`
	CreatedAt, UpdatedAt time.Time
}

// ServiceSettings are the parts of a service that can be edited. They act at once.
type ServiceSettings struct {
	Name, Description, SupportEmail string
	// SearchName is Name folded. Validate sets it.
	SearchName string
	AuthMode   AuthMode
	UsageRules
	Flows
	// The rest is kept for API clients and changes nothing about a call.
	State            ServiceState
	DeploymentOption string
	Annotations      Annotations `gorm:"serializer:json"`
}

// UsageRules say what a service demands of its applications and allows their developers.
type UsageRules struct {
	ReferrerFiltersRequired bool
	MandatoryAppKey         bool
	// BuyersManageApps is a precondition of the next two.
	BuyersManageApps          bool
	BuyersManageKeys          bool
	BuyerKeyRegenerateEnabled bool
	// ShowKeysOnce stores only the digest and the prefix of each key.
	ShowKeysOnce              bool
	CustomKeysEnabled         bool
	IntentionsRequired        bool
	BuyerCanSelectPlan        bool
	BuyerPlanChangePermission string
}

// DefaultServiceSettings are those of a new service.
func DefaultServiceSettings() ServiceSettings {
	return ServiceSettings{
		AuthMode:         AuthUserKey,
		State:            ServiceIncomplete,
		DeploymentOption: "hosted",
		Flows:            Flows{StandardFlowEnabled: true},
		UsageRules: UsageRules{
			MandatoryAppKey:           true,
			BuyersManageApps:          true,
			BuyersManageKeys:          true,
			BuyerKeyRegenerateEnabled: true,
			CustomKeysEnabled:         true,
			BuyerPlanChangePermission: "request",
		},
	}
}

var deploymentOptionFormat = regexp.MustCompile(`^(hosted|self_managed|service_mesh_istio|plugin_[a-z]{1,20})$`)

// Validate tidies and checks the settings.
func (s *ServiceSettings) Validate() error {
	var v Invalid
	v.requiredLine("name", &s.Name)
	s.SearchName = Fold(s.Name)
	v.paragraph("description", &s.Description)
	v.email("support_email", &s.SupportEmail)
	oneOf(&v, "backend_version", s.AuthMode, AuthUserKey, AuthAppID, AuthOIDC)
	oneOf(&v, "buyer_plan_change_permission", s.BuyerPlanChangePermission,
		"request", "none", "direct", "credit_card", "request_credit_card")
	if !deploymentOptionFormat.MatchString(s.DeploymentOption) {
		v.Add("deployment_option", "must be hosted, self_managed, service_mesh_istio or plugin_<language>")
	}
	v.annotations(s.Annotations)
	return v.Err()
}
