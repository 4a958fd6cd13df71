package model

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// FieldTarget is the kind of entity that a field is defined for.
type FieldTarget string

// The targets, by 3scale's names.
const (
	OnAccounts     FieldTarget = "Account"
	OnUsers        FieldTarget = "User"
	OnApplications FieldTarget = "Cinstance"
)

// FieldTargets lists them all.
func FieldTargets() []FieldTarget { return []FieldTarget{OnAccounts, OnUsers, OnApplications} }

// Noun is the target as people call it.
func (t FieldTarget) Noun() string {
	if t == OnApplications {
		return "application"
	}
	return strings.ToLower(string(t))
}

// The limits on fields. The first is for each target, and leaves out the built-in ones.
const (
	MaxFields       = 50
	MaxFieldChoices = 300
	MaxFieldValue   = 1000
)

// FieldDefinition is something that the provider wants to know about each account, user or application.
type FieldDefinition struct {
	ID   ID
	Name string
	FieldSettings
	CreatedAt, UpdatedAt time.Time
}

// FieldSettings are the parts of a definition that can be edited.
type FieldSettings struct {
	Target FieldTarget
	Label  string
	// Required binds developers and sign-ups. Developers cannot see a Hidden field, or set a ReadOnly one.
	Required, Hidden, ReadOnly bool
	// Choices are the values allowed, or empty for any text.
	Choices []string `gorm:"serializer:json"`
	// Position counts from 1 within the target.
	Position int
}

// BuiltInFields are those that every installation has. Their values are the entities' own attributes.
func BuiltInFields() Fields {
	field := func(id ID, target FieldTarget, position int, name, label string, required bool) FieldDefinition {
		return FieldDefinition{ID: id, Name: name, FieldSettings: FieldSettings{Target: target, Label: label, Required: required, Position: position}}
	}
	return Fields{
		field(1, OnAccounts, 1, "org_name", "Organisation", true),
		field(2, OnUsers, 1, "username", "Username", true),
		field(3, OnUsers, 2, "email", "Email", true),
		field(4, OnApplications, 1, "name", "Name", true),
		field(5, OnApplications, 2, "description", "Description", false),
	}
}

// BuiltIn tells whether it is one of BuiltInFields.
func (d FieldDefinition) BuiltIn() bool { return d.ID != 0 && d.ID <= ID(len(BuiltInFields())) }

// Subject names the definition in the audit log.
func (d FieldDefinition) Subject() Subject {
	return Subject{"field", d.ID, d.Name + " of " + d.Target.Noun() + "s"}
}

var fieldNameFormat = regexp.MustCompile(`^[A-Za-z][\w-]*$`)

// Validate tidies and checks the definition.
func (d *FieldDefinition) Validate() error {
	var v Invalid
	oneOf(&v, "target", d.Target, FieldTargets()...)
	v.requiredLine("label", &d.Label)
	v.choices(&d.Choices)
	if d.BuiltIn() {
		v.unchangedRules(d.FieldSettings, BuiltInFields()[d.ID-1].FieldSettings)
		return v.Err()
	}
	if v.requiredLine("name", &d.Name); !fieldNameFormat.MatchString(d.Name) {
		v.Add("name", "must start with a Latin letter, and hold only those, digits, - and _")
	}
	if d.Target.Reserves(d.Name) {
		v.Add("name", "is that of something built in: choose another")
	}
	if d.Required && (d.Hidden || d.ReadOnly) {
		v.Add("required", "can't go with hidden or read-only, since a developer could not fill the field in")
	}
	return v.Err()
}

func (v *Invalid) choices(choices *[]string) {
	var kept []string
	for _, choice := range *choices {
		if v.line("choices", &choice); choice != "" && !slices.Contains(kept, choice) {
			kept = append(kept, choice)
		}
		if len(kept) > MaxFieldChoices {
			v.Add("choices", "are too many (maximum is %d)", MaxFieldChoices)
			return
		}
	}
	*choices = kept
}

func (v *Invalid) unchangedRules(now, original FieldSettings) {
	refuse := func(field string, changed bool) {
		if changed {
			v.Add(field, "can't be changed for a built-in field")
		}
	}
	refuse("target", now.Target != original.Target)
	refuse("required", now.Required != original.Required)
	refuse("hidden", now.Hidden)
	refuse("read_only", now.ReadOnly)
	refuse("choices", len(now.Choices) > 0)
}

// Reserves tells whether the API already uses a name, in any spelling, for the target. Fields stand beside its own
// parameters and keys. Accounts and users share a list, because a sign-up takes both at once.
func (t FieldTarget) Reserves(name string) bool {
	const (
		everywhere = `id state state_event enabled created_at updated_at expires_at lock_version links annotations extra_fields
			access_token provider_key format account_id org_name `
		people = `account user user_id users username email password password_confirmation role applications plans billing_address
			credit_card_stored monthly_billing_enabled monthly_charging_enabled application_plan_id service_plan_id account_plan_id`
		applications = `application credential name description redirect_url service_id service_name plan plan_id plan_name user_account_id
			first_traffic_at first_daily_traffic_at user_key provider_verification_key application_id application_key app_id app_key key keys
			client_id client_secret client_registration oidc_configuration referrer_filters`
	)
	own := people
	if t == OnApplications {
		own = applications
	}
	letters := func(text string) string { return notAlphanumeric.ReplaceAllString(strings.ToLower(text), "") }
	wanted := letters(name)
	return slices.ContainsFunc(strings.Fields(everywhere+own), func(taken string) bool { return letters(taken) == wanted })
}

const fieldKeyPrefix = "field."

// Key names the field in forms and in problems, where accounts' and users' fields can meet.
func (d FieldDefinition) Key() string { return fieldKeyPrefix + d.Target.Noun() + "." + d.Name }

// Parameter is the name under which the API takes the value that the problem is about.
func (p Problem) Parameter() string {
	if strings.HasPrefix(p.Field, fieldKeyPrefix) {
		return p.Field[strings.LastIndex(p.Field, ".")+1:]
	}
	return p.Field
}
