package portal_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// oneCallPlan allows each application one call ever.
func (s shop) oneCallPlan(name string, most int, vetted bool) model.Plan {
	settings := model.PlanSettings{Name: name, Published: true, MaxApplications: most, ApprovalRequired: vetted}
	plan := harness.Must(s.Core().Plans.Create(s.t.Context(), s.service.ID, "", settings))(s.t)
	harness.Must(s.Core().Limits.Create(s.t.Context(), plan.ID, s.service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 1}))(s.t)
	return plan
}

func (s shop) made(plan model.Plan) harness.Application {
	s.create(plan)
	return s.current()
}

func (s shop) isSpentAndEnds(app harness.Application, ceiling time.Time) {
	s.t.Helper()
	s.calls("user_key="+app.Key, http.StatusTooManyRequests)
	stored := harness.Must(s.Core().Applications.Find(s.t.Context(), app.ID))(s.t)
	if key, _ := stored.CurrentKey(); !key.ExpiresAs(&ceiling) || !key.ExpiresAs(key.ExpiryCeiling) {
		s.t.Errorf("the key expires at %v under the ceiling %v, want %v", key.ExpiresAt, key.ExpiryCeiling, ceiling)
	}
}

func TestAnotherPlanIsNoWayOutOfACappedOne(t *testing.T) {
	s := openShop(t, nil)
	trial, other := s.oneCallPlan("Trial", 1, false), s.oneCallPlan("Other", 0, false)
	app, ceiling := s.made(trial), s.Clock.Now().Add(time.Hour).Truncate(time.Second)
	s.calls("user_key="+app.Key, http.StatusOK)
	s.expire(app, &ceiling)

	s.delete(app)
	decoy := s.made(other)
	app = s.made(trial)
	s.isSpentAndEnds(app, ceiling)

	s.delete(app)
	s.delete(decoy)
	app = s.made(trial)
	s.isSpentAndEnds(app, ceiling)

	s.delete(app)
	moved := s.made(other)
	harness.Must(s.Core().Applications.ChangePlan(t.Context(), moved.ID, trial.ID))(t)
	s.isSpentAndEnds(moved, ceiling)
	s.delete(moved)
	s.calls("user_key="+s.made(other).Key, http.StatusOK)
	s.isSpentAndEnds(s.made(trial), ceiling)
}

func TestTheOrderOfDeletionDecidesNothing(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {2, 1, 0}, {1, 0, 2}} {
		t.Run(fmt.Sprint(order), func(t *testing.T) {
			s := openShop(t, nil)
			plan, ceiling := s.oneCallPlan("Free", 0, false), s.Clock.Now().Add(time.Hour).Truncate(time.Second)
			apps := []harness.Application{s.made(plan), s.made(plan), s.made(plan)}
			s.calls("user_key="+apps[0].Key, http.StatusOK)
			s.expire(apps[1], &ceiling)
			for _, i := range order {
				s.delete(apps[i])
				s.Clock.Advance(time.Second)
			}
			s.isSpentAndEnds(s.made(plan), ceiling)
			next := s.made(plan)
			s.calls("user_key="+next.Key, http.StatusOK)
			harness.Equal(t, "the next one's expiry", next.Keys[0].ExpiresAt, nil)
		})
	}
}

func TestApprovalKeepsTheCeilingOfTheSamePlan(t *testing.T) {
	s := openShop(t, nil)
	plan, ceiling := s.oneCallPlan("Vetted", 1, true), s.Clock.Now().Add(time.Hour).Truncate(time.Second)
	accepted := func() harness.Application {
		app := s.made(plan)
		harness.Must(s.Core().Applications.Move(t.Context(), app.ID, model.Accept))(t)
		return app
	}
	app := accepted()
	s.calls("user_key="+app.Key, http.StatusOK)
	s.delete(app)
	waiting := s.made(plan)
	s.expire(waiting, &ceiling)
	s.delete(waiting)
	s.isSpentAndEnds(accepted(), ceiling)
}
