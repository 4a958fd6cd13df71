package threescale

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/model"
)

// OtherFields are the values of a provider's own fields, as JSON.
type OtherFields map[string]json.RawMessage

// Account is a developer account.
type Account struct {
	ID                     model.ID
	State                  string
	OrgName                string    `json:"org_name"`
	MonthlyBillingEnabled  bool      `json:"monthly_billing_enabled"`
	MonthlyChargingEnabled bool      `json:"monthly_charging_enabled"`
	CreatedAt              time.Time `json:"created_at"`
	Annotations            map[string]string

	OtherFields OtherFields `json:"-"`
	Users       []User      `json:"-"`
	// UsersHidden is set if listing them was forbidden.
	UsersHidden bool `json:"-"`
}

// User is a developer.
type User struct {
	ID                           model.ID
	State, Role, Username, Email string
	CreatedAt                    time.Time `json:"created_at"`

	OtherFields OtherFields `json:"-"`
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

	OtherFields     OtherFields `json:"-"`
	AppKeys         []string    `json:"-"`
	ReferrerFilters []string    `json:"-"`
}

// UnmarshalJSON sets the custom fields aside.
func (a *Account) UnmarshalJSON(data []byte) (err error) {
	type plain Account
	a.OtherFields, err = decodeStandard(data, (*plain)(a), "org_name annotations credit_card_stored monthly_billing_enabled monthly_charging_enabled")
	return err
}

// UnmarshalJSON sets the custom fields aside.
func (u *User) UnmarshalJSON(data []byte) (err error) {
	type plain User
	u.OtherFields, err = decodeStandard(data, (*plain)(u), "account_id role username email")
	return err
}

// UnmarshalJSON sets the custom fields aside.
func (a *Application) UnmarshalJSON(data []byte) (err error) {
	type plain Application
	a.OtherFields, err = decodeStandard(data, (*plain)(a), `enabled service_id service_name plan_id plan_name account_id org_name name description
		first_traffic_at first_daily_traffic_at user_key provider_verification_key application_id client_id client_secret redirect_url
		oidc_configuration`)
	return err
}

// decodeStandard decodes the standard fields, and gives the others that hold something. Those are a provider's own, and
// developers fill them in: encoding/json, which ignores letter case, would take a "Role" or a "State" for the standard one.
func decodeStandard(data []byte, into any, names string) (others OtherFields, err error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	standard := strings.Fields("id state links created_at updated_at " + names)
	for name, value := range fields {
		if slices.Contains(standard, name) {
			continue
		}
		if delete(fields, name); !slices.Contains([]string{"null", `""`, "{}", "[]"}, string(value)) {
			if others == nil {
				others = OtherFields{}
			}
			others[name] = value
		}
	}
	if data, err = json.Marshal(fields); err != nil {
		return nil, err
	}
	return others, json.Unmarshal(data, into)
}
