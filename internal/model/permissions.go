package model

import "slices"

// Section is a part of the admin portal, by 3scale's name.
type Section string

// The sections. Gatehouse has no pages for finance or the policy registry.
const (
	SectionFinance        Section = "finance"
	SectionMonitoring     Section = "monitoring"
	SectionPartners       Section = "partners"
	SectionPlans          Section = "plans"
	SectionPolicyRegistry Section = "policy_registry"
	SectionPortal         Section = "portal"
	SectionSettings       Section = "settings"
)

// Sections lists them all, in order of name.
func Sections() []Section {
	return []Section{SectionFinance, SectionMonitoring, SectionPartners, SectionPlans, SectionPolicyRegistry, SectionPortal, SectionSettings}
}

// Permissions narrow what one of the read-only staff may look at. They never allow a change.
type Permissions struct {
	Sections []Section `json:"sections"`
	// ServiceIDs count only without AllServices.
	AllServices bool `json:"all_services"`
	ServiceIDs  []ID `json:"service_ids"`
}

// AllPermissions narrow nothing.
func AllPermissions() Permissions { return Permissions{Sections: Sections(), AllServices: true} }

// Validate tidies and checks the permissions.
func (p *Permissions) Validate() error {
	var v Invalid
	p.Sections, p.ServiceIDs = slices.Compact(slices.Sorted(slices.Values(p.Sections))), slices.Compact(slices.Sorted(slices.Values(p.ServiceIDs)))
	for _, section := range p.Sections {
		oneOf(&v, "allowed_sections", section, Sections()...)
	}
	return v.Err()
}

// Limited tells whether they keep anything back.
func (p Permissions) Limited() bool { return !p.AllServices || !slices.Equal(p.Sections, Sections()) }

// Opens tells whether the section is allowed.
func (p Permissions) Opens(section Section) bool { return slices.Contains(p.Sections, section) }

// Covers tells whether the service is allowed.
func (p Permissions) Covers(serviceID ID) bool {
	return p.AllServices || slices.Contains(p.ServiceIDs, serviceID)
}

// Allowed is what one of the staff may look at. An admin's stored permissions wait for a demotion.
func (u User) Allowed() Permissions {
	if u.Role == RoleAdmin || u.Permissions == nil {
		return AllPermissions()
	}
	return *u.Permissions
}
