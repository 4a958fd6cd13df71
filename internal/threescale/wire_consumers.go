package threescale

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/model"
)

// Account is a developer account.
type Account struct {
	ID                     model.ID
	State                  string
	OrgName                string    `json:"org_name"`
	MonthlyBillingEnabled  bool      `json:"monthly_billing_enabled"`
	MonthlyChargingEnabled bool      `json:"monthly_charging_enabled"`
	CreatedAt              time.Time `json:"created_at"`

	OtherFields []string `json:"-"`
	Users       []User   `json:"-"`
}

// User is a developer.
type User struct {
	ID                           model.ID
	State, Role, Username, Email string
	CreatedAt                    time.Time `json:"created_at"`

	OtherFields []string `json:"-"`
}

// Application has the credentials of its service's mode.
type Application struct {
	ID                       model.ID
	ServiceID                model.ID `json:"service_id"`
	AccountID                model.ID `json:"account_id"`
	PlanID                   model.ID `json:"plan_id"`
	PlanName                 string   `json:"plan_name"`
	State, Name, Description string
	UserKey                  string    `json:"user_key"`
	AppID                    Scalar    `json:"application_id"`
	ClientID                 Scalar    `json:"client_id"`
	ClientSecret             string    `json:"client_secret"`
	RedirectURL              string    `json:"redirect_url"`
	CreatedAt                time.Time `json:"created_at"`

	OtherFields     []string `json:"-"`
	AppKeys         []string `json:"-"`
	ReferrerFilters []string `json:"-"`
}

// UnmarshalJSON also notes the custom fields.
func (a *Account) UnmarshalJSON(data []byte) error {
	type plain Account
	a.OtherFields = otherFields(data, "org_name credit_card_stored monthly_billing_enabled monthly_charging_enabled")
	return json.Unmarshal(data, (*plain)(a))
}

// UnmarshalJSON also notes the custom fields.
func (u *User) UnmarshalJSON(data []byte) error {
	type plain User
	u.OtherFields = otherFields(data, "account_id role username email")
	return json.Unmarshal(data, (*plain)(u))
}

// UnmarshalJSON also notes the custom fields.
func (a *Application) UnmarshalJSON(data []byte) error {
	type plain Application
	a.OtherFields = otherFields(data, `enabled service_id service_name plan_id plan_name account_id org_name name description
		first_traffic_at first_daily_traffic_at user_key provider_verification_key application_id client_id client_secret redirect_url
		oidc_configuration`)
	return json.Unmarshal(data, (*plain)(a))
}

// otherFields names the fields that hold something, besides the standard ones. Decoding the entity reports malformed data.
func otherFields(data []byte, standard string) []string {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(data, &fields)
	for name := range strings.FieldsSeq("id state links created_at updated_at " + standard) {
		delete(fields, name)
	}
	maps.DeleteFunc(fields, func(_ string, value json.RawMessage) bool {
		return slices.Contains([]string{"null", `""`, "{}", "[]"}, string(value))
	})
	return slices.Sorted(maps.Keys(fields))
}
