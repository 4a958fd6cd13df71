// Package portals_test holds what must be true of every page of both portals: who may have it, and that all can use it.
package portals_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

const (
	password    = "a long enough password"
	readerEmail = "reader@example.test"
	// ownerMark is in every name of the account that the others must not see.
	ownerMark = "Rheinmündung"
	longName  = ownerMark + " Binnenschifffahrtsversicherungsgesellschaft and Partners, Northern Europe"
	manyRows  = 200
)

// installation is a server and what its routes' parameters stand for.
type installation struct {
	*harness.Gatehouse
	t *testing.T
	// owner's account has everything that values name; outsider's has nothing.
	owner, outsider model.User
	values          map[string]any
	secrets         []string
}

// emptyInstallation has one account, and nothing else.
func emptyInstallation(t *testing.T) *installation {
	in := &installation{Gatehouse: harness.Start(t, harness.WithAdmin), t: t, values: map[string]any{}}
	in.owner = in.newDeveloper(longName, "owner")
	in.secrets = []string{harness.ProviderKey, harness.AdminToken}
	return in
}

// busyInstallation has a service in each mode, long names, and lists of many pages.
func busyInstallation(t *testing.T) *installation {
	in := emptyInstallation(t)
	in.outsider = in.newDeveloper("Outside Ltd", "outsider")
	colleague := harness.Must(in.Core().Users.Create(t.Context(), *in.owner.AccountID, access.NewUser{
		UserSettings: model.UserSettings{Username: "colleague", Email: "binnenschifffahrtsversicherung.colleague@northern-europe.example.test"}, Active: true,
	}))(t)
	in.values["account"], in.values["user"] = *in.owner.AccountID, colleague.ID
	in.addAppIDService()
	in.addUserKeyService()
	in.addOIDCService()
	in.addStaff()
	in.openPortal(colleague)
	in.addFields()
	return in
}

func (in *installation) newDeveloper(orgName, username string) model.User {
	t, r := in.t, in.Core()
	user := access.NewUser{UserSettings: model.UserSettings{Username: username, Email: username + "@example.test"}, Password: password, Active: true}
	account := harness.Must(r.Accounts.Create(t.Context(), consumers.NewAccount{OrgName: orgName, User: user}))(t)
	return harness.Must(r.Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
}

func (in *installation) newService(name string, mode model.AuthMode, integration func(*model.Integration)) (*harness.Service, harness.Application) {
	service := in.NewService(harness.ServiceSpec{
		Name: name, Integration: integration, Limits: map[model.Period]int64{model.Minute: 5, model.Month: 25_000_000},
		Settings: func(s *model.ServiceSettings) {
			s.AuthMode, s.Description = mode, strings.Repeat("Tracks consignments from the quay to the door. ", 4)
			s.ReferrerFiltersRequired = mode == model.AuthAppID
		},
	})
	input := consumers.NewApplication{AccountID: *in.owner.AccountID}
	input.Name, input.Description = longName+" (production)", "Books and follows consignments."
	app := service.NewApplication(input)
	in.secrets = append(in.secrets, service.Token, app.Key)
	return service, app
}

func (in *installation) addAppIDService() {
	t, ctx, r := in.t, in.t.Context(), in.Core()
	service, app := in.newService("Consignment tracking and customs declarations, second edition", model.AuthAppID, func(i *model.Integration) {
		i.Policies = slices.Insert(i.Policies, 0, model.NewPolicy("cors"))
	})
	harness.Must(r.Keys.Add(ctx, app.ID, ""))(t)
	filtered := harness.Must(r.Applications.AddReferrerFilter(ctx, app.ID, "*.binnenschifffahrtsversicherung.northern-europe.example.test"))(t)
	metric := harness.Must(r.Metrics.Create(ctx, model.OfService(service.ID), services.NewMetric{
		SystemName: "customs_declarations_lodged_with_the_authority", MetricSettings: model.MetricSettings{FriendlyName: "Customs declarations lodged", Unit: "declaration"},
	}))(t)
	rule := harness.Must(r.Rules.Create(ctx, model.OfService(service.ID), model.RuleSettings{
		HTTPMethod: http.MethodPost, Pattern: "/v2/consignments/{consignment}/customs-declarations/{declaration}/attachments", MetricID: metric.ID, Delta: 1,
	}))(t)
	limit := harness.Must(r.Limits.Create(ctx, service.Plan.ID, metric.ID, model.LimitSettings{Period: model.Day, Value: 1000}))(t)
	if err := r.ReportErrors.Add(ctx, service.ID, slices.Repeat([]model.ReportError{{Code: "metric_invalid", Message: `metric "parcels" is invalid`}}, manyRows)); err != nil {
		t.Fatal(err)
	}
	in.addTerms(service, metric)
	target := "/v2/consignments/0f8fad5bd9cb469fa16570867728950e/customs-declarations?app_id=" + app.AppID + "&app_key=" + app.Key
	for range 30 {
		service.Call(harness.Request{Target: target, Headers: map[string]string{"Referer": "https://shop.binnenschifffahrtsversicherung.northern-europe.example.test/"}})
	}
	service.Get(target)
	service.Get("/?app_id=unknown")
	in.CallGateway(harness.Request{Host: "nowhere.example.test", Target: "/"})
	in.addBackends(service)
	in.values["document"] = harness.Must(r.Documents.Create(ctx, "", model.DocumentSettings{
		Name: service.Name, ServiceID: &service.ID, Published: true, Body: `{openapi: 3.1.0, info: {title: Consignments, version: '2'}, paths: {
			/northern-europe/inland-waterways/consignments/awaiting-customs-clearance: {post: {operationId: place, responses: {200: {description: Placed.}}}}}}`,
	}))(t).ID
	in.values["operation"] = "place"
	in.values["service"], in.values["plan"], in.values["application"] = service.ID, service.Plan.ID, app.ID
	in.values["metric"], in.values["rule"], in.values["limit"] = metric.ID, rule.ID, limit.ID
	in.values["key"], in.values["filter"] = app.Keys[0].ID, filtered.ReferrerFilters[0].ID
	in.values["environment"], in.values["version"], in.values["position"], in.values["policy"] = model.Production, 1, 1, "cors"
}

func (in *installation) addBackends(service *harness.Service) {
	t, ctx, r := in.t, in.t.Context(), in.Core()
	settings := model.BackendSettings{
		Name: "Customs declarations of the northern ports", Description: "Lodges declarations with the authority.",
		PrivateURL: harness.DeadAddress(t) + "/customs-declarations/second-edition", OtherURLs: []string{model.EchoAPI},
	}
	mount := harness.Must(r.Mounts.CreateWithBackend(ctx, service.ID, settings, "/customs"))(t)
	owner := model.OfBackend(mount.BackendID)
	method := harness.Must(r.Metrics.Create(ctx, owner, services.NewMetric{Method: true, MetricSettings: model.MetricSettings{FriendlyName: "Lodge"}}))(t)
	rule := harness.Must(r.Rules.Create(ctx, owner, model.RuleSettings{HTTPMethod: http.MethodPost, Pattern: "/declarations$", MetricID: method.ID, Delta: 1}))(t)
	harness.Must(r.Limits.Create(ctx, service.Plan.ID, method.ID, model.LimitSettings{Period: model.Hour, Value: 50}))(t)
	harness.Must(r.Backends.Create(ctx, "", model.BackendSettings{Name: "Berths", PrivateURL: model.EchoAPI}))(t)
	in.values["backend"], in.values["mount"], in.values["backendMetric"], in.values["backendRule"] = mount.BackendID, mount.ID, method.ID, rule.ID
}

func (in *installation) addUserKeyService() {
	service, app := in.newService("Tide tables", model.AuthUserKey, nil)
	for i := range manyRows {
		input := consumers.NewApplication{}
		input.Name = fmt.Sprintf("Harbour display %d", i)
		if i%4 == 0 {
			input.AccountID = in.NewAccount(fmt.Sprintf("Harbour authority %d", i), "").ID
		}
		service.NewApplication(input)
	}
	in.values["userKeyApplication"] = app.ID
}

// addOIDCService has a provider that answers discovery and refuses every client.
func (in *installation) addOIDCService() {
	t := in.t
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/.well-known/openid-configuration" {
			w.WriteHeader(http.StatusConflict)
			return
		}
		fmt.Fprintf(w, `{"issuer":"%[1]s","jwks_uri":"%[1]s/keys","token_endpoint":"%[1]s/token"}`, "http://"+r.Host)
	}))
	t.Cleanup(provider.Close)
	service, app := in.newService("Crew records", model.AuthOIDC, func(i *model.Integration) { i.OIDC.Issuer, i.OIDC.IssuerType = provider.URL, model.IssuerREST })
	in.values["oidcService"], in.values["oidcApplication"], in.values["issuer"] = service.ID, app.ID, url.QueryEscape(provider.URL)
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(10 * time.Millisecond) {
		if failed := harness.Must(in.Core().Syncs.Failed(t.Context(), service.ID, model.Paging{}))(t); failed.Total > 0 {
			in.values["sync"] = failed.Items[0].ID
			return
		}
	}
	t.Fatal("the sync never failed")
}

func (in *installation) addStaff() {
	t, ctx, r := in.t, in.t.Context(), in.Core()
	admin, _, err := r.Sessions.SignIn(ctx, access.SignInAttempt{Realm: model.Staff, Login: harness.AdminEmail, Password: harness.AdminPassword})
	if err != nil {
		t.Fatal(err)
	}
	token, value, err := r.Tokens.Create(ctx, admin, model.AccessTokenSettings{Name: "Nightly export to the data warehouse", Scopes: model.Scopes()})
	if err != nil {
		t.Fatal(err)
	}
	in.values["token"], in.secrets = token.ID, append(in.secrets, value)

	reader := harness.Must(r.Staff.Invite(ctx, readerEmail, model.RoleReadOnly))(t)
	harness.Must(r.Passwords.UseLink(ctx, model.Staff, harness.Must(r.Users.NewPasswordLink(ctx, reader.ID))(t), password))(t)
	in.values["admin"] = reader.ID
	in.addLink("staffLink", harness.Must(r.Users.NewPasswordLink(ctx, reader.ID))(t))
}

func (in *installation) addLink(name, token string) {
	in.values[name], in.secrets = token, append(in.secrets, token)
}

// openPortal allows sign-up under a brand whose pale accent is hard to read on.
func (in *installation) openPortal(colleague model.User) {
	t, ctx, r := in.t, in.t.Context(), in.Core()
	var logo bytes.Buffer
	err := errors.Join(png.Encode(&logo, image.NewGray(image.Rect(0, 0, 240, 60))), r.Settings.SetLogo(ctx, logo.Bytes()),
		r.Settings.UpdatePortal(ctx, func(s *model.PortalSettings) {
			s.Name, s.Accent, s.SignUp = "Northern Waterways Data Exchange", "#ffd400", model.SignUpOpen
		}))
	if err != nil {
		t.Fatal(err)
	}
	invitation := harness.Must(url.Parse(harness.Must(r.Teams.Invite(ctx, in.owner, "invited@example.test", model.RoleMember))(t)))(t)
	in.addLink("invitation", invitation.Query().Get("token"))
	in.addLink("developerLink", harness.Must(r.Users.NewPasswordLink(ctx, colleague.ID))(t))
}
