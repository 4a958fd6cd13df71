package clientsync

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

// The attributes that Gatehouse keeps on a client.
const (
	// ownerAttribute is the marker: installation/service/application.
	ownerAttribute = "gatehouse.owner"
	// redirectAttribute tells our redirect URI from those added by hand.
	redirectAttribute = "gatehouse.redirect_uri"
	// targetsAttribute lists the targets that have written the client: several, if one realm is known by several addresses.
	targetsAttribute = "gatehouse.targets"

	threescaleAttribute = "3scale"
	// longestText is the width of Keycloak's columns for names, descriptions and redirect URIs.
	longestText = 255
	// serviceAccountPrefix and a client's ID, in lower case, are the name of the user as whom that client acts.
	serviceAccountPrefix = "service-account-"
)

// keycloakFields are the parts of a client that Gatehouse reads or sets.
type keycloakFields struct {
	ID                        string                     `json:"id,omitempty"`
	ClientID                  string                     `json:"clientId"`
	Protocol                  string                     `json:"protocol,omitempty"`
	Name                      string                     `json:"name"`
	Description               string                     `json:"description"`
	Secret                    string                     `json:"secret,omitempty"`
	Enabled                   bool                       `json:"enabled"`
	PublicClient              bool                       `json:"publicClient"`
	BearerOnly                bool                       `json:"bearerOnly,omitempty"`
	StandardFlowEnabled       bool                       `json:"standardFlowEnabled"`
	ImplicitFlowEnabled       bool                       `json:"implicitFlowEnabled"`
	ServiceAccountsEnabled    bool                       `json:"serviceAccountsEnabled"`
	DirectAccessGrantsEnabled bool                       `json:"directAccessGrantsEnabled"`
	AuthorizationServices     bool                       `json:"authorizationServicesEnabled,omitempty"`
	RedirectURIs              []string                   `json:"redirectUris,omitzero"`
	WebOrigins                []string                   `json:"webOrigins,omitzero"`
	Attributes                map[string]json.RawMessage `json:"attributes"`
}

// keycloakClient is written back whole, because an update resets some of what it omits.
type keycloakClient struct {
	keycloakFields
	whole map[string]json.RawMessage
}

func (c *keycloakClient) UnmarshalJSON(data []byte) error {
	return errors.Join(json.Unmarshal(data, &c.keycloakFields), json.Unmarshal(data, &c.whole))
}

func (c keycloakClient) MarshalJSON() ([]byte, error) {
	fields, err := json.Marshal(c.keycloakFields)
	whole := maps.Clone(c.whole)
	if err := errors.Join(err, json.Unmarshal(fields, &whole)); err != nil {
		return nil, err
	}
	return json.Marshal(whole)
}

func (c keycloakClient) attribute(name string) string {
	var text string
	if json.Unmarshal(c.Attributes[name], &text) != nil {
		return string(c.Attributes[name])
	}
	return text
}

func markerPrefix(target outbox.Target) string {
	return target.Installation + "/" + target.ServiceID.String() + "/"
}

// owner gives the application that the marker names, if it is of this installation and service.
func (c keycloakClient) owner(target outbox.Target) (model.ID, bool) {
	application, marked := strings.CutPrefix(c.attribute(ownerAttribute), markerPrefix(target))
	id, err := strconv.ParseInt(application, 10, 64)
	return model.ID(id), marked && err == nil
}

func (c keycloakClient) adoptable() bool {
	return c.attribute(ownerAttribute) == "" && c.attribute(threescaleAttribute) == "true"
}

func (c keycloakClient) whose() string {
	switch {
	case c.adoptable():
		return "that 3scale made and that has not been adopted"
	case c.attribute(ownerAttribute) != "":
		return "that belongs to another service or another Gatehouse"
	}
	return "that Gatehouse did not create"
}

func (c keycloakClient) reachedBy(targetID model.ID) bool {
	return slices.Contains(strings.Fields(c.attribute(targetsAttribute)), targetID.String())
}

// essentials is enough for matches, and small enough to keep for a whole realm.
func (c keycloakClient) essentials() keycloakClient {
	kept := keycloakClient{keycloakFields: c.keycloakFields}
	kept.Attributes = map[string]json.RawMessage{}
	for _, name := range []string{ownerAttribute, redirectAttribute, targetsAttribute} {
		kept.Attributes[name] = c.Attributes[name]
	}
	return kept
}

func (c keycloakClient) matches(target outbox.Target, want model.Client) bool {
	return reflect.DeepEqual(c.keycloakFields, c.with(target, want).keycloakFields)
}

// withAccess gives the client with only its secret and its switch set.
func (c keycloakClient) withAccess(want model.Client) keycloakClient {
	c.Enabled = want.Enabled
	// Keycloak keeps no secret for a client that someone has made public, and in some versions none for a bearer-only one.
	if !c.PublicClient && (!c.BearerOnly || c.Secret != "") {
		c.Secret = want.Secret
	}
	return c
}

// with gives the client with what Gatehouse owns set, and all else as it was.
func (c keycloakClient) with(target outbox.Target, want model.Client) keycloakClient {
	c = c.withAccess(want)
	c.Name, c.Description = fitted(want.Name), fitted(want.Description)
	c.StandardFlowEnabled, c.ImplicitFlowEnabled = want.StandardFlowEnabled, want.ImplicitFlowEnabled
	// Authorization services need the service account. Some versions switch it back on after every update.
	c.ServiceAccountsEnabled = want.ServiceAccountsEnabled || c.ServiceAccountsEnabled && c.AuthorizationServices
	c.DirectAccessGrantsEnabled = want.DirectAccessGrantsEnabled

	before := c.attribute(redirectAttribute)
	old, added := webOrigin(before), !slices.Contains(c.RedirectURIs, want.RedirectURL)
	c.RedirectURIs = swapped(c.RedirectURIs, before, want.RedirectURL)
	// Keycloak derives web origins only when it creates a client. One that someone has removed since is not brought back.
	if before != want.RedirectURL && (slices.Contains(c.WebOrigins, old) || old == "" && added) {
		if slices.ContainsFunc(c.RedirectURIs, func(uri string) bool { return webOrigin(uri) == old }) {
			old = ""
		}
		c.WebOrigins = swapped(c.WebOrigins, old, webOrigin(want.RedirectURL))
	}

	attributes := map[string]json.RawMessage{}
	maps.Copy(attributes, c.Attributes)
	set := func(name, value string) {
		if c.attribute(name) != value {
			attributes[name], _ = json.Marshal(value) // a string always can be
		}
	}
	set(ownerAttribute, markerPrefix(target)+want.ApplicationID.String())
	set(redirectAttribute, want.RedirectURL)
	set(targetsAttribute, strings.Join(swapped(strings.Fields(c.attribute(targetsAttribute)), "", target.ID.String()), " "))
	c.Attributes = attributes
	return c
}

// explain adds the cause to those of Keycloak's refusals that name none, or a wrong one.
func (c keycloakClient) explain(status int, err error) error {
	tooLong := func(text string) bool { return fitted(text) != text }
	serviceAccount := serviceAccountPrefix + strings.ToLower(c.ClientID)
	switch {
	case status == http.StatusInternalServerError && slices.ContainsFunc(c.RedirectURIs, tooLong):
		return refused("%v. Keycloak takes a redirect URL of at most %d characters", err, longestText)
	case status == http.StatusInternalServerError && c.ServiceAccountsEnabled && tooLong(serviceAccount):
		return refused("%v. With client credentials, Keycloak takes a client ID of at most %d characters", err, longestText-len(serviceAccountPrefix))
	case status == http.StatusConflict && c.ServiceAccountsEnabled:
		return failure{outcomeOf(err), fmt.Sprintf("%v. Its user %s may be that of a client whose ID differs only in case", err, serviceAccount)}
	}
	return err
}

// swapped gives the list without old and with present, either of which may be empty. A list that needs neither is returned as it is.
func swapped(list []string, old, present string) []string {
	if old != present && slices.Contains(list, old) {
		list = slices.DeleteFunc(slices.Clone(list), func(item string) bool { return item == old })
	}
	if present != "" && !slices.Contains(list, present) {
		list = append(slices.Clone(list), present)
	}
	return list
}

func webOrigin(uri string) string {
	parsed, err := url.Parse(uri)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return ""
	}
	return parsed.Scheme + "://" + parsed.Host
}

// fitted cuts text to what Keycloak can store, counting as Java does.
func fitted(text string) string {
	length := 0
	for i, r := range text {
		if length += utf16.RuneLen(r); length > longestText {
			return text[:i]
		}
	}
	return text
}
