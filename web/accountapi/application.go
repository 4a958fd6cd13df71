package accountapi

import (
	"errors"
	"fmt"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
)

type application struct {
	ID                  model.ID               `wire:"id"`
	State               model.ApplicationState `wire:"state"`
	Enabled             bool                   `wire:"enabled,json"`
	ServiceID           model.ID               `wire:"service_id"`
	ServiceName         string                 `wire:"service_name,json"`
	PlanID              model.ID               `wire:"plan_id,json"`
	PlanName            string                 `wire:"plan_name,json"`
	Plan                plan                   `wire:"plan,xml"`
	AccountID           model.ID               `wire:"account_id,json"`
	UserAccountID       model.ID               `wire:"user_account_id,xml"`
	OrgName             string                 `wire:"org_name,json"`
	Name                string                 `wire:"name,optional"`
	Description         string                 `wire:"description,optional"`
	FirstTrafficAt      *time.Time             `wire:"first_traffic_at,nullable"`
	FirstDailyTrafficAt *time.Time             `wire:"first_daily_traffic_at,nullable"`
	*userKeyMode
	*appIDMode
	*oidcMode
	ReferrerFilters *[]string `wire:"referrer_filters,xml"`
	history
	fieldValues
}

func (application) envelope() envelope { return both("application", "applications") }

type userKeyMode struct {
	UserKey         *string `wire:"user_key"`
	VerificationKey string  `wire:"provider_verification_key"`
}

type appIDMode struct {
	AppID string   `wire:"application_id,nullable"`
	Keys  []string `wire:"keys,xml"`
}

// oidcMode adds to appIDMode.
type oidcMode struct {
	ClientID     string  `wire:"client_id,nullable"`
	ClientSecret *string `wire:"client_secret,nullable"`
	// Registration is Gatehouse's own, for a service whose provider issues the two.
	Registration *string    `wire:"client_registration" oneof:"waiting issued"`
	RedirectURL  string     `wire:"redirect_url,nullable"`
	Flows        flowFields `wire:"oidc_configuration"`
}

func registrationOf(app model.Application) *string {
	switch {
	case app.Waiting():
		return new("waiting")
	case app.Service.RegistersClients:
		return new("issued")
	}
	return nil
}

func isEnabled(app model.Application) bool {
	return app.State == model.ApplicationLive && !app.Account.State.StopsTraffic()
}

func (c *call) presentApplication(app model.Application, err error) (application, error) {
	answer := application{
		ID: app.ID, State: app.State, Enabled: isEnabled(app),
		ServiceID: app.ServiceID, ServiceName: app.Service.Name, PlanID: app.PlanID, PlanName: app.Plan.Name,
		AccountID: app.AccountID, UserAccountID: app.AccountID, OrgName: app.Account.OrgName,
		Name: app.Name, Description: app.Description, FirstTrafficAt: app.FirstTrafficAt, FirstDailyTrafficAt: app.FirstDailyTrafficAt,
		fieldValues: presentValues(model.OnApplications, app.Fields),
		history:     c.history(app.CreatedAt, app.UpdatedAt, fmt.Sprintf("/accounts/%s/applications/%s", app.AccountID, app.ID)),
	}
	if answer.Plan, err = c.presentPlan(app.Plan, err); err != nil {
		return answer, err
	}
	if app.Service.ReferrerFiltersRequired {
		answer.ReferrerFilters = &[]string{}
		for _, filter := range app.ReferrerFilters {
			*answer.ReferrerFilters = append(*answer.ReferrerFilters, filter.Value)
		}
	}
	// JSON has no field for app keys.
	if app.Service.AuthMode != model.AuthAppID || c.format == asXML {
		c.discloses.addKeys(app)
	}
	err = c.addCredentials(&answer, app)
	return answer, err
}

// keyValue is nil for a key that is not kept, unless this call issued it.
func (c *call) keyValue(key model.Key) (*string, error) {
	value, err := c.Keys.Value(key)
	if errors.Is(err, consumers.ErrKeyNotKept) {
		return nil, nil
	}
	return &value, err
}

func (c *call) addCredentials(answer *application, app model.Application) (err error) {
	var keys []string
	var newest *string
	for _, key := range app.Keys {
		if newest, err = c.keyValue(key); err != nil {
			return err
		}
		if newest != nil {
			keys = append(keys, *newest)
		}
	}
	if app.Service.AuthMode == model.AuthUserKey {
		answer.userKeyMode = &userKeyMode{newest, c.Keys.VerificationKey(app.ID)}
		return nil
	}
	answer.appIDMode = &appIDMode{app.PublicID(), keys}
	if app.Service.AuthMode == model.AuthOIDC {
		answer.oidcMode = &oidcMode{app.PublicID(), newest, registrationOf(app), app.RedirectURL, flowFieldsOf(&app.Service.ServiceSettings)}
	}
	return nil
}
