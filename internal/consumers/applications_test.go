package consumers_test

import (
	"fmt"
	"sync"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestCredentialsAreUniqueWithinAService(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{})
	input := consumers.NewApplication{AccountID: s.Account.ID, PlanID: s.Plan.ID, UserKey: " shared-key\n", AppID: "shared-id"}
	first := s.NewApplication(input)
	harness.Equal(t, "a pasted key", first.Key, "shared-key")

	err := harness.ErrorOf(g.Core().Applications.Create(t.Context(), input))
	harness.IsInvalid(t, err, "user_key", model.Taken)
	harness.IsInvalid(t, err, "application_id", model.Taken)
	g.NewService(harness.ServiceSpec{}).NewApplication(consumers.NewApplication{UserKey: "shared-key"})

	second := s.NewApplication(consumers.NewApplication{})
	harness.IsInvalid(t, harness.ErrorOf(g.Core().Keys.Regenerate(t.Context(), second.ID, "shared-key")), "user_key", model.Taken)
	harness.Equal(t, "the key after a refused change", s.Get("/?user_key="+second.Key).Status, 200)
}

func TestFiveKeysAndFiveFiltersHoldUnderConcurrency(t *testing.T) {
	g := harness.Start(t)
	r, ctx := g.Core(), t.Context()
	app := g.NewService(harness.ServiceSpec{Settings: harness.AppIDMode}).NewApplication(consumers.NewApplication{})
	var adding sync.WaitGroup
	for i := range 12 {
		adding.Go(func() {
			for _, err := range []error{harness.ErrorOf(r.Keys.Add(ctx, app.ID, "")), harness.ErrorOf(r.Applications.AddReferrerFilter(ctx, app.ID, fmt.Sprint("host", i)))} {
				if err != nil {
					harness.IsInvalid(t, err, model.Base, model.LimitReached)
				}
			}
		})
	}
	adding.Wait()
	stored := harness.Must(r.Applications.Find(ctx, app.ID))(t)
	harness.Equal(t, "keys", len(stored.Keys), model.MaxAppKeys)
	harness.Equal(t, "filters", len(stored.ReferrerFilters), model.MaxReferrerFilters)
}

func TestTheLastKeyStaysWhileTheServiceRequiresOne(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{Settings: harness.AppIDMode})
	app := s.NewApplication(consumers.NewApplication{AppKeys: []string{"only-key"}})
	require := func(on bool) {
		harness.Must(r.Services.Update(ctx, s.ID, func(s *model.ServiceSettings) { s.MandatoryAppKey = on }))(t)
	}
	harness.IsInvalid(t, harness.ErrorOf(r.Keys.Add(ctx, app.ID, "ONLY-KEY")), "key", model.Taken)
	harness.IsRefused(t, harness.ErrorOf(r.Keys.Delete(ctx, app.ID, app.Keys[0].ID)), "last key")

	require(false)
	harness.Equal(t, "app ID alone, with a key", s.Get("/?app_id="+app.AppID).Body, "Authentication parameters missing")
	harness.Must(r.Keys.Delete(ctx, app.ID, app.Keys[0].ID))(t)
	harness.Equal(t, "app ID alone, without keys", s.Get("/?app_id="+app.AppID).Status, 200)
	require(true)
	harness.Equal(t, "app ID alone, key required", s.Get("/?app_id="+app.AppID).Status, 403)
	harness.Equal(t, "any key, key required", s.Get("/?app_key=anything&app_id="+app.AppID).Status, 403)
}

func TestAPlanThatNeedsApprovalHoldsItsApplications(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{})
	harness.Must(r.Plans.Update(ctx, s.ID, s.Plan.ID, func(p *model.PlanSettings) { p.ApprovalRequired = true }))(t)
	app := s.NewApplication(consumers.NewApplication{})
	harness.Equal(t, "pending", s.Get("/?user_key="+app.Key).Status, 403)
	harness.IsInvalid(t, harness.ErrorOf(r.Applications.Move(ctx, app.ID, model.Resume)), "state", `cannot transition via "resume"`)
	harness.Must(r.Applications.Move(ctx, app.ID, model.Accept))(t)
	harness.Equal(t, "accepted", s.Get("/?user_key="+app.Key).Status, 200)
}

func TestSearch(t *testing.T) {
	g := harness.Start(t)
	keyed, paired := g.NewService(harness.ServiceSpec{}), g.NewService(harness.ServiceSpec{Settings: harness.AppIDMode})
	named := func(name string) model.ApplicationSettings { return model.ApplicationSettings{Name: name} }
	shop := keyed.NewApplication(consumers.NewApplication{ApplicationSettings: named("Übersee  Shop"), AccountID: g.NewAccount("Żabka", "").ID})
	sale := paired.NewApplication(consumers.NewApplication{ApplicationSettings: named("100% sale")})
	for typed, want := range map[string]model.ID{
		"üBERSEE shop": shop.ID, "ŻAB": shop.ID, " " + shop.Key + "\n": shop.ID,
		"%": sale.ID, sale.AppID: sale.ID, sale.Key: sale.ID,
		"_": 0, shop.Key[:20]: 0, "' OR 1=1 --": 0,
	} {
		page := harness.Must(g.Core().Applications.List(t.Context(), consumers.ApplicationFilter{Search: typed}))(t)
		if want == 0 && page.Total != 0 || want != 0 && (page.Total != 1 || page.Items[0].ID != want) {
			t.Errorf("%q found %d applications, want only %d", typed, page.Total, want)
		}
	}
	for _, typed := range []string{shop.Key, shop.AppID, "shop", "żabka"} {
		elsewhere := consumers.ApplicationFilter{Search: typed, AccountID: paired.Account.ID}
		harness.Equal(t, "a search within another account", harness.Must(g.Core().Applications.Count(t.Context(), elsewhere))(t), 0)
	}
	for filter, want := range map[consumers.AccountFilter]int{
		{Search: "ŻAB"}: 1, {Search: "@EXAMPLE.test"}: 3, {Search: "@example.test", State: model.AccountRejected}: 0, {Search: "żab", State: model.AccountRejected}: 0,
	} {
		harness.Equal(t, "accounts with "+filter.Search, harness.Must(g.Core().Accounts.List(t.Context(), filter))(t).Total, want)
	}
}
