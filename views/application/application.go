// Package application holds the cards by which either portal shows an application.
package application

import (
	"time"

	"gatehouse/internal/model"
	"gatehouse/views/ui"
)

// Detail is all that the cards show.
type Detail struct {
	model.Application
	Deployments []model.Deployment
	Limits      []LimitUsage
	Providers   []Provider
	Refusals    model.Page[model.RefusedCall]
	// UnusedKeys counts the app keys that it has beside a user key.
	UnusedKeys int
	Visitor    model.Actor
	Now        time.Time
}

// May tells whether the cards offer the visitor changes of this kind.
func (d Detail) May(right model.Right) bool { return d.Visitor.May(right, d.Service) }

// LimitUsage is where the application stands against one limit.
type LimitUsage struct {
	Metric    string
	Period    model.Period
	Used, Max int64
	// ResetsAt is zero for eternity.
	ResetsAt time.Time
}

// ListURL is the list of applications. Both portals have the same addresses under it, each on its own listener.
const ListURL = "/applications"

// At gives the addresses of an application's pages.
type At model.ID

// Page is the application's page.
func (a At) Page() string { return ListURL + "/" + model.ID(a).String() }

// Edit changes its settings.
func (a At) Edit() string { return a.Page() + "/edit" }

// Delete asks before it is deleted.
func (a At) Delete() string { return a.Page() + "/delete" }

// Regenerate asks before the only key is replaced by a generated one.
func (a At) Regenerate() string { return a.Page() + "/regenerate" }

// SetKey replaces the only key by a chosen one.
func (a At) SetKey() string { return a.Page() + "/set-key" }

// Keys adds a generated app key.
func (a At) Keys() string { return a.Page() + "/keys" }

// NewKey adds a chosen app key.
func (a At) NewKey() string { return a.Page() + "/keys/new" }

// Key is the stem of one key's addresses.
func (a At) Key(id model.ID) string { return a.Page() + "/keys/" + id.String() }

// Filters adds a referrer filter.
func (a At) Filters() string { return a.Page() + "/filters" }

// Filter is the stem of one filter's addresses.
func (a At) Filter(id model.ID) string { return a.Filters() + "/" + id.String() }

// Curl reveals an environment's curl line.
func (a At) Curl(env model.Environment) string { return a.Page() + "/curl/" + string(env) }

// TokenCurl reveals the line that gets a token from an environment's provider.
func (a At) TokenCurl(env model.Environment) string { return a.Page() + "/token-curl/" + string(env) }

// Badge says whether the application's calls pass, which its account's state can overrule.
func Badge(app model.Application) ui.BadgeProps {
	switch {
	case app.State == model.ApplicationPending:
		return ui.BadgeProps{Label: "Pending", Tone: ui.Warning}
	case app.State == model.ApplicationSuspended:
		return ui.BadgeProps{Label: "Suspended", Tone: ui.Danger}
	case app.Account.State.StopsTraffic():
		return ui.BadgeProps{Label: "Account " + string(app.Account.State), Tone: ui.Danger}
	case app.Waiting():
		return ui.BadgeProps{Label: "Waiting", Tone: ui.Warning}
	default:
		return ui.BadgeProps{Label: "Live", Tone: ui.Success}
	}
}

// KeyName is what the service's mode calls a key.
func KeyName(mode model.AuthMode) string {
	switch mode {
	case model.AuthUserKey:
		return "user key"
	case model.AuthOIDC:
		return "client secret"
	default:
		return "app key"
	}
}

// PeriodPhrase follows a limit's number: "per day".
func PeriodPhrase(period model.Period) string {
	if period == model.Eternity {
		return "for eternity"
	}
	return "per " + period.String()
}

func outOf(count, most int) []ui.BadgeProps {
	return []ui.BadgeProps{{Label: ui.Number(count) + " of " + ui.Number(most)}}
}
