package portal_test

import (
	"errors"
	"net/http"
	"net/url"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

const rejected = http.StatusUnprocessableEntity

// shop is a developer who is signed in, and a service whose plan is on offer.
type shop struct {
	*harness.Gatehouse
	t       *testing.T
	service *harness.Service
	account model.Account
	user    model.User
	v       *harness.Visitor
}

func openShop(t *testing.T, settings func(*model.ServiceSettings)) shop {
	const password = "a developer's password"
	t.Parallel()
	s := shop{Gatehouse: harness.Start(t), t: t}
	s.service = s.NewService(harness.ServiceSpec{Name: "Orders", Settings: settings, Limits: map[model.Period]int64{model.Day: 1000}})
	harness.Must(s.Core().Plans.Update(t.Context(), s.service.ID, s.service.Plan.ID, func(p *model.PlanSettings) { p.Published = true }))(t)
	s.account = s.NewAccount("Shop", password)
	s.user = harness.Must(s.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: s.account.ID}))(t)[0]
	s.v = harness.Visit(t, s.PortalURL()+"/sign-in").Press("Sign in", "login", s.user.Username, "password", password)
	return s
}

func (s shop) ownApplication() harness.Application {
	app := s.service.NewApplication(consumers.NewApplication{AccountID: s.account.ID})
	s.v.Open("/applications/" + app.ID.String())
	return app
}

func (s shop) calls(query string, want int) {
	s.t.Helper()
	if got := s.service.Get("/?" + query).Status; got != want {
		s.t.Errorf("a call with %s got %d, want %d", query, got, want)
	}
}

func TestFromTheCatalogueToDeletion(t *testing.T) {
	s := openShop(t, nil)
	plan := func(settings model.PlanSettings) string {
		return harness.Must(s.Core().Plans.Create(t.Context(), s.service.ID, "", settings))(t).ID.String()
	}
	hidden, vetted := plan(model.PlanSettings{Name: "Insiders"}), plan(model.PlanSettings{Name: "Vetted", Published: true, ApprovalRequired: true})
	other := s.NewService(harness.ServiceSpec{Name: "Payroll"})
	harness.Must(s.Core().Plans.Update(t.Context(), other.ID, other.Plan.ID, func(p *model.PlanSettings) { p.Published = false }))(t)
	harness.Visit(t, s.PortalURL()).Sees("Orders", "Hits: 1,000 per day", "Needs approval", "No limits").Lacks("Insiders", "Payroll")

	v := s.v.Open("/applications/new?plan_id=" + hidden).Sees("Choose one of the plans on offer.").Lacks("Insiders")
	v.Follow("Choose Basic for Orders").Press("Create application").Gets(rejected, "Name can't be blank.")
	v.Press("Create application", "name", "Till", "plan_id", hidden).Gets(rejected, "Plan must be one of those on offer.")
	v.Press("Create application", "plan_id", vetted).Sees("Created Till.", "until the application is accepted")
	v.Follow("Edit application").Press("Save changes", "name", "Kiosk").Sees("Saved Kiosk.")
	v.Open("/").Follow("Kiosk").Follow("Edit application").Follow("Delete application").Press("Delete application").Sees("Deleted Kiosk.", "No applications yet")
}

func TestADeveloperManagesAppKeysAndFilters(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.AuthMode, s.ReferrerFiltersRequired = model.AuthAppID, true })
	app := s.ownApplication()
	s.v.Lacks("Choose a key").Press("Add key").Follow("Delete key 1").Press("Delete key").Sees("Key deleted.", "One key is required")
	s.calls("app_id="+app.AppID+"&app_key="+app.Key, http.StatusForbidden)
	s.v.Press("Add filter", "referrer_filter", "a b").Gets(rejected, "Referrer filter can only hold")
	s.v.Press("Add filter", "referrer_filter", "shop.example.com").Follow("Delete shop.example.com").Press("Delete filter").Sees("No filters")
}

func TestUsageRulesHoldWhateverIsPosted(t *testing.T) {
	for name, c := range map[string]struct {
		settings func(*model.ServiceSettings)
		refused  []string
	}{
		"applications":  {func(s *model.ServiceSettings) { s.BuyersManageApps = false }, []string{"/edit", "/delete", "/filters", "/regenerate", "/keys/1/rotate"}},
		"user key":      {func(s *model.ServiceSettings) { s.BuyerKeyRegenerateEnabled = false }, []string{"/regenerate", "/keys/1/rotate", "/keys/1/edit"}},
		"app keys":      {func(s *model.ServiceSettings) { s.AuthMode, s.BuyersManageKeys = model.AuthAppID, false }, []string{"/keys", "/keys/1/delete", "/keys/1/rotate"}},
		"client secret": {func(s *model.ServiceSettings) { s.AuthMode, s.BuyersManageKeys = model.AuthOIDC, false }, []string{"/regenerate"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := openShop(t, c.settings)
			app := s.ownApplication()
			s.v.Lacks("Regenerate", "Rotate", "Add key")
			for _, path := range c.refused {
				response := harness.Must(s.v.Client.PostForm(s.v.URL.String()+path, url.Values{"csrf_token": {s.v.Value("csrf_token")}}))(t) //nolint:bodyclose // closed below, which Must hides from the linter
				if response.Body.Close(); response.StatusCode != rejected {
					t.Errorf("POST %s: %d", path, response.StatusCode)
				}
			}
			// The scope refuses by itself, without the handlers' guard.
			ctx, r := change.WithActor(t.Context(), s.user.Actor()), s.Core()
			for i, err := range []error{harness.ErrorOf(r.Keys.Regenerate(ctx, app.ID, "")), harness.ErrorOf(r.Keys.Add(ctx, app.ID, "")), harness.ErrorOf(r.Keys.Delete(ctx, app.ID, app.Keys[0].ID))} {
				if want := s.user.Actor().Check(model.ManageKeys, app.Service); err == nil || err.Error() != want.Error() {
					t.Errorf("change %d gave %v, want %v", i, err, want)
				}
			}
		})
	}
}

func TestEveryQueryAndChangeConfinesADeveloper(t *testing.T) {
	s := openShop(t, nil)
	mine, theirs := s.ownApplication(), s.service.NewApplication(consumers.NewApplication{})
	ctx, r := change.WithActor(t.Context(), s.user.Actor()), s.Core()
	create := func(input consumers.NewApplication) error {
		input.PlanID, input.Name = s.service.Plan.ID, "Till"
		return harness.ErrorOf(r.Applications.Create(ctx, input))
	}
	if n := harness.Must(r.Applications.Count(ctx, consumers.ApplicationFilter{}))(t); n != 1 {
		t.Errorf("a query without a filter found %d applications", n)
	}
	for name, err := range map[string]error{
		"read":       harness.ErrorOf(r.Applications.Find(ctx, theirs.ID)),
		"find":       harness.ErrorOf(r.Applications.First(ctx, consumers.ApplicationFilter{UserKey: theirs.Key})),
		"reveal":     harness.ErrorOf(r.Keys.Reveal(ctx, theirs.ID, theirs.Keys[0].ID)),
		"regenerate": harness.ErrorOf(r.Keys.Regenerate(ctx, theirs.ID, "")),
		"filter":     harness.ErrorOf(r.Applications.AddReferrerFilter(ctx, theirs.ID, "example.com")),
		"delete":     r.Applications.Delete(ctx, theirs.ID),
		"create":     create(consumers.NewApplication{AccountID: theirs.AccountID}),
	} {
		if !errors.Is(err, model.ErrNotFound) {
			t.Errorf("%s in another account: %v", name, err)
		}
	}

	harness.Must(r.Applications.Move(t.Context(), mine.ID, model.Suspend))(t)
	for range model.MaxOwnApplications - 2 {
		s.service.NewApplication(consumers.NewApplication{AccountID: s.account.ID})
	}
	refusals := map[string]error{
		"resume":        harness.ErrorOf(r.Applications.Move(ctx, mine.ID, model.Resume)),
		"change plan":   harness.ErrorOf(r.Applications.ChangePlan(ctx, mine.ID, s.service.Plan.ID)),
		"set key":       harness.ErrorOf(r.Keys.Regenerate(ctx, mine.ID, "chosen-key")),
		"edit with key": harness.ErrorOf(r.Applications.Update(ctx, mine.ID, "chosen-key", func(*model.ApplicationSettings) {})),
		"chosen key":    create(consumers.NewApplication{AccountID: s.account.ID, UserKey: "chosen-key"}),
		"chosen app ID": create(consumers.NewApplication{AccountID: s.account.ID, AppID: "chosen-id"}),
	}
	if err := create(consumers.NewApplication{AccountID: s.account.ID}); err != nil {
		t.Errorf("the last application within the bound: %v", err)
	}
	refusals["one too many"] = create(consumers.NewApplication{AccountID: s.account.ID})
	for name, err := range refusals {
		if _, refused := errors.AsType[*model.Refusal](err); !refused {
			t.Errorf("%s: %v", name, err)
		}
	}
}
