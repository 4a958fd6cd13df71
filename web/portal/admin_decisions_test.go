package portal_test

import (
	"errors"
	"net/http"
	"path"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// current is the application whose page is open.
func (s shop) current() harness.Application {
	s.t.Helper()
	id := harness.Must(model.ParseID(path.Base(s.v.URL.Path)))(s.t)
	return s.WithKey(harness.Must(s.Core().Applications.Find(s.t.Context(), id))(s.t))
}

func (s shop) create(plan model.Plan) *harness.Visitor {
	return s.v.Open("/applications/new?plan_id="+plan.ID.String()).Press("Create application", "name", "Again")
}

func (s shop) delete(app harness.Application) {
	s.v.Open("/applications/" + app.ID.String() + "/delete").Press("Delete application").Sees("Deleted")
}

func (s shop) expire(app harness.Application, at *time.Time) {
	key, _ := app.CurrentKey()
	harness.Must(s.Core().Keys.Update(s.t.Context(), app.ID, key.ID, func(k *model.KeySettings) { k.ExpiresAt = at }))(s.t)
}

func (s shop) editKey(app harness.Application, key model.Key, expiry string) *harness.Visitor {
	return s.v.Open("/applications/"+app.ID.String()+"/keys/"+key.ID.String()+"/edit").Press("Save key", "expires_at", expiry)
}

func (s shop) in(d time.Duration) string { return s.Clock.Now().Add(d).Format(time.DateTime) }

func TestASuspensionCannotBeShed(t *testing.T) {
	s := openShop(t, nil)
	r, ctx, app := s.Core(), t.Context(), s.ownApplication()
	s.v.Open("/applications/" + app.ID.String() + "/delete")
	harness.Must(r.Applications.Move(ctx, app.ID, model.Suspend))(t)
	s.v.Press("Delete application").Gets(http.StatusUnprocessableEntity, "only the provider")
	s.v.Open("/applications/" + app.ID.String() + "/edit").Sees("only the provider")

	s.v.Open("/applications/new?plan_id=" + s.service.Plan.ID.String()).Sees("is suspended")
	s.create(s.service.Plan).Sees("Pending")
	s.calls("user_key="+s.current().Key, http.StatusForbidden)
	s.create(s.NewService(harness.ServiceSpec{Name: "Payroll"}).Plan).Sees("Live")
	harness.Equal(t, "one that an admin makes", s.ownApplication().State, model.ApplicationLive)

	harness.Must(r.Applications.Move(ctx, app.ID, model.Resume))(t)
	s.create(s.service.Plan).Sees("Live")
}

func TestAnApplicationInheritsTheUsageOfTheOneItReplaces(t *testing.T) {
	s := openShop(t, nil)
	r, ctx := s.Core(), t.Context()
	harness.Must(r.Limits.Create(ctx, s.service.Plan.ID, s.service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 3}))(t)
	app := s.ownApplication()
	for range 3 {
		s.calls("user_key="+app.Key, http.StatusOK)
		s.delete(app)
		s.Restart()
		s.create(s.service.Plan).Sees("deleted application")
		app = s.current()
	}
	s.calls("user_key="+app.Key, http.StatusTooManyRequests)

	// An application that waits for approval neither takes the usage away nor leaves blank counters.
	r = s.Core()
	vetted := harness.Must(r.Plans.Create(ctx, s.service.ID, "", model.PlanSettings{Name: "Vetted", Published: true, ApprovalRequired: true}))(t)
	s.delete(app)
	s.create(vetted)
	s.delete(s.current())
	s.create(vetted)
	waiting := s.current()
	harness.Equal(t, "another account's usage", s.service.Used(s.service.NewApplication(consumers.NewApplication{}).ID), 0)
	s.create(s.service.Plan)
	app = s.current()
	harness.Equal(t, "the replacement's usage", s.service.Used(app.ID), 3)
	harness.Equal(t, "a further application's usage", s.service.Used(s.ownApplication().ID), 0)

	s.delete(app)
	harness.Must(r.Applications.Move(ctx, waiting.ID, model.Accept))(t)
	harness.Must(r.Applications.ChangePlan(ctx, waiting.ID, s.service.Plan.ID))(t)
	harness.Equal(t, "the usage of one accepted later", s.service.Used(waiting.ID), 3)
}

func TestAnAdminsExpiryIsACeiling(t *testing.T) {
	s := openShop(t, nil)
	s.Clock.Set(s.Clock.Now().Truncate(time.Minute))
	app, ceiling := s.ownApplication(), s.Clock.Now().Add(time.Hour)
	s.editKey(app, app.Keys[0], s.in(time.Minute)).Sees("Key saved")
	s.editKey(app, app.Keys[0], "").Sees("Key saved")

	s.expire(app, &ceiling)
	s.editKey(app, app.Keys[0], "").Gets(rejected, "which the provider set")
	s.editKey(app, app.Keys[0], s.in(61*time.Minute)).Gets(rejected, "which the provider set")
	s.editKey(app, app.Keys[0], s.in(time.Minute)).Sees("Key saved")
	s.editKey(app, app.Keys[0], s.in(time.Hour)).Sees("Set by the provider")

	var keys []string
	for _, replace := range []func(){
		func() { s.v.Follow("Rotate user key").Press("Rotate key") },
		func() { s.v.Follow("Regenerate").Press("Regenerate key") },
		func() { harness.Must(s.Core().Keys.Regenerate(t.Context(), app.ID, ""))(t) },
		func() {
			s.delete(app)
			s.create(s.service.Plan)
		},
	} {
		replace()
		app = s.current()
		if key, _ := app.CurrentKey(); !key.ExpiresAs(&ceiling) {
			t.Errorf("replacement %d expires at %v", len(keys), key.ExpiresAt)
		}
		s.calls("user_key="+app.Key, http.StatusOK)
		keys = append(keys, app.Key)
	}
	s.Clock.Set(ceiling)
	for _, key := range keys {
		s.calls("user_key="+key, http.StatusForbidden)
	}
	page := s.v.URL.Path
	s.v.Follow("Regenerate").Press("Regenerate key").Gets(rejected, "Ask them to extend it")
	s.v.Open(page).Follow("Rotate user key").Press("Rotate key").Gets(rejected, "Ask them to extend it")
	s.delete(app)
	s.create(s.service.Plan).Sees("Expired")
	app = s.current()
	s.calls("user_key="+app.Key, http.StatusForbidden)

	s.expire(app, nil)
	s.v.Follow("Regenerate").Press("Regenerate key")
	s.calls("user_key="+s.current().Key, http.StatusOK)
}

func TestAGracePeriodThatAnAdminChoseCannotBeExtended(t *testing.T) {
	s := openShop(t, nil)
	app := s.ownApplication()
	rotated := harness.Must(s.Core().Keys.Rotate(t.Context(), app.ID, app.Keys[0].ID, time.Hour, ""))(t)
	s.editKey(app, app.Keys[0], s.in(48*time.Hour)).Gets(rejected, "which the provider set")
	harness.Equal(t, "the successor's expiry", rotated.Keys[1].ExpiresAt, nil)
}

func TestAppKeysKeepTheCeiling(t *testing.T) {
	s := openShop(t, func(s *model.ServiceSettings) { s.AuthMode, s.MandatoryAppKey = model.AuthAppID, false })
	app := s.service.NewApplication(consumers.NewApplication{AccountID: s.account.ID, AppKeys: []string{"first-key"}})
	s.expire(app, new(s.Clock.Now().Add(time.Hour)))
	s.v.Open("/applications/"+app.ID.String()).Follow("Delete key 1").Press("Delete key").Gets(rejected, "the provider has set its expiry")
	s.v.Open("/applications/" + app.ID.String()).Press("Add key").Follow("Delete key 1").Press("Delete key")
	added := s.current()
	s.Clock.Advance(time.Hour)
	s.calls("app_id="+app.AppID+"&app_key="+added.Key, http.StatusForbidden)
	s.v.Press("Add key").Sees("Ask them to extend it")

	s.delete(app)
	s.create(s.service.Plan)
	s.calls("app_id="+s.current().AppID, http.StatusForbidden)
}

func TestAPlanCapsAnAccountsApplications(t *testing.T) {
	s := openShop(t, nil)
	r, ctx := s.Core(), t.Context()
	trial := harness.Must(r.Plans.Create(ctx, s.service.ID, "", model.PlanSettings{Name: "Trial", Published: true, MaxApplications: 1}))(t)
	s.v.Open("/apis").Sees("1 application per account")
	s.service.NewApplication(consumers.NewApplication{PlanID: trial.ID})
	s.create(trial).Sees("Created")
	first := s.current()
	s.create(trial).Gets(rejected, "caps an account's applications at 1")

	harness.Must(r.Applications.ChangePlan(ctx, first.ID, trial.ID))(t)
	if err := harness.ErrorOf(r.Applications.ChangePlan(ctx, s.ownApplication().ID, trial.ID)); !errors.As(err, new(*model.Refusal)) {
		t.Errorf("moving a second application to the plan: %v", err)
	}
	s.delete(first)
	s.create(trial).Sees("Created")
}
