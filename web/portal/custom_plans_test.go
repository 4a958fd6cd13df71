package portal_test

import (
	"net/http"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestACustomPlanIsNoWayOutOfACappedOne(t *testing.T) {
	s := openShop(t, nil)
	ctx, r := t.Context(), s.Core()
	trial, other := s.oneCallPlan("Trial", 1, false), s.oneCallPlan("Other", 0, false)
	app, ceiling := s.made(trial), s.Clock.Now().Add(time.Hour).Truncate(time.Second)
	s.calls("user_key="+app.Key, http.StatusOK)
	s.expire(app, &ceiling)
	custom := harness.Must(r.Applications.CustomizePlan(ctx, app.ID))(t).Plan
	harness.Must(r.PricingRules.Create(ctx, custom.ID, s.service.Hits.ID, model.PricingRuleSettings{FirstUnit: 1, CostPerUnit: 12_500}))(t)

	s.v.Open("/applications/"+app.ID.String()+"/usage").Sees("Trial (custom)", "Total 1.25")
	s.v.Open("/apis").Lacks("(custom)", "1.25 each")
	s.create(trial).Gets(rejected, "caps an account's applications at 1")
	harness.IsNotFound(t, harness.ErrorOf(r.Applications.ScopeOf(s.user).Create(ctx, custom.ID, model.ApplicationSettings{Name: "Copy"})))
	harness.IsRefused(t, r.Applications.ScopeOf(s.user).Delete(ctx, app.ID), "only the provider")

	harness.Succeeds(t, r.Applications.Delete(ctx, app.ID))
	s.calls("user_key="+s.made(other).Key, http.StatusOK)
	s.isSpentAndEnds(s.made(trial), ceiling)
}
