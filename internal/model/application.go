package model

import (
	"net/url"
	"strings"
	"time"
)

// ApplicationState says whether an application's calls pass. Only a live one's do.
type ApplicationState string

// The application states.
const (
	ApplicationPending   ApplicationState = "pending"
	ApplicationLive      ApplicationState = "live"
	ApplicationSuspended ApplicationState = "suspended"
)

// After is the state that the event leads to, or an error if it is not allowed.
func (s ApplicationState) After(event Event) (ApplicationState, error) {
	switch event {
	case Accept:
		return move(s, event, ApplicationLive, ApplicationPending)
	case Suspend:
		return move(s, event, ApplicationSuspended, ApplicationLive)
	case Resume:
		return move(s, event, ApplicationLive, ApplicationSuspended)
	default:
		return move(s, event, s)
	}
}

// Application is an account's access to one service: credentials, and a plan that limits them.
type Application struct {
	ID                           ID
	ServiceID, AccountID, PlanID ID
	// AppID is no secret. Under OpenID Connect it is the client ID. It changes only where the identity provider chooses it.
	AppID string
	State ApplicationState
	ApplicationSettings
	// CountersID is set if the application was made in place of a deleted one, on whose counters it goes on.
	CountersID *ID
	// The first call ever, and the first on the latest day that had any. Both are written with the counters.
	FirstTrafficAt       *time.Time `gorm:"->"`
	FirstDailyTrafficAt  *time.Time `gorm:"->"`
	CreatedAt, UpdatedAt time.Time

	Service         Service
	Account         Account
	Plan            Plan
	Keys            []Key
	ReferrerFilters []ReferrerFilter
}

// ApplicationSettings are the parts of an application that can be edited.
type ApplicationSettings struct {
	Name, Description, RedirectURL string
	// SearchName is Name folded. Validate sets it.
	SearchName string
	Fields     FieldValues `gorm:"serializer:json"`
}

// Validate tidies and checks the settings.
func (s *ApplicationSettings) Validate() error {
	var v Invalid
	v.line("name", &s.Name)
	v.paragraph("description", &s.Description)
	v.redirectURL("redirect_url", &s.RedirectURL)
	s.SearchName = Fold(s.Name)
	return v.Err()
}

// redirectURL follows RFC 6749 section 3.1.2, and RFC 8252 for the schemes of native apps.
func (v *Invalid) redirectURL(field string, value *string) {
	if v.text(field, value, maxParagraph, ""); *value == "" {
		return
	}
	parsed, err := url.Parse(*value)
	switch {
	case err != nil || !parsed.IsAbs() || parsed.Opaque != "" && parsed.Scheme != "urn" || strings.Contains(*value, " "):
		v.Add(field, "must be a whole URL, such as https://app.example.com/callback")
	case parsed.Scheme == "javascript" || parsed.Scheme == "data" || parsed.Scheme == "vbscript" || parsed.Scheme == "file":
		v.Add(field, "can't use the scheme %s", parsed.Scheme)
	case (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Hostname() == "":
		v.Add(field, "needs a host")
	case strings.Contains(*value, "#"):
		v.Add(field, "can't have a fragment")
	}
}

// Title names the application in pages and messages.
func (a Application) Title() string {
	if a.Name == "" {
		return "Application " + a.ID.String()
	}
	return a.Name
}

// CurrentKey is the newest key, if the application has any.
func (a Application) CurrentKey() (Key, bool) {
	if len(a.Keys) == 0 {
		return Key{}, false
	}
	return a.Keys[len(a.Keys)-1], true
}
