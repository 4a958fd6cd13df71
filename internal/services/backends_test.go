package services_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// mounted is a service in production with a backend at /books, whose hits a rule counts and the plan limits to one.
type mounted struct {
	*harness.Gatehouse
	*harness.Service
	mount model.Mount
	owner model.Owner
	rule  model.MappingRule
}

func startMounted(t *testing.T) mounted {
	t.Parallel()
	g := harness.Start(t)
	ctx, r, s := t.Context(), g.Core(), g.NewService(harness.ServiceSpec{})
	mount := harness.Must(r.Mounts.CreateWithBackend(ctx, s.ID, model.BackendSettings{Name: "Books", PrivateURL: model.EchoAPI}, "/books"))(t)
	owner := model.OfBackend(mount.BackendID)
	hits := harness.Must(r.Metrics.List(ctx, owner))(t)[0]
	rule := harness.Must(r.Rules.Create(ctx, owner, model.RuleSettings{HTTPMethod: "GET", Pattern: "/", MetricID: hits.ID, Delta: 1}))(t)
	harness.Must(r.Limits.Create(ctx, s.Plan.ID, hits.ID, model.LimitSettings{Period: model.Day, Value: 1}))(t)
	s.Configure(func(*model.Integration) {})
	return mounted{g, s, mount, owner, rule}
}

func TestLimitsHoldUntilNoVersionRoutesToTheirBackend(t *testing.T) {
	m := startMounted(t)
	ctx, r, key := t.Context(), m.Core(), m.NewApplication(consumers.NewApplication{}).Key
	limits := func(draftOf model.ID) int {
		return harness.Must(r.Limits.List(ctx, services.LimitFilter{PlanID: m.Plan.ID, DraftOf: draftOf}))(t).Total
	}
	harness.Equal(t, "the offer", harness.Must(r.Catalogue.OfferOf(ctx, m.Plan.ID))(t).Plans[0].Limits[0].Metric, "Hits (Books)")
	harness.Equal(t, "the first call", m.Get("/books/1?user_key="+key).Status, 200)
	harness.Succeeds(t, r.Mounts.Delete(ctx, m.mount.ServiceID, m.mount.ID))
	harness.Must(r.Integrations.Deploy(ctx, m.mount.ServiceID))(t)
	harness.Equal(t, "production's second", m.Get("/books/1?user_key="+key).Status, 429)
	harness.Equal(t, "limits in force, and in the draft", fmt.Sprint(limits(0), limits(m.mount.ServiceID)), "1 0")
	harness.IsRefused(t, r.Backends.Delete(ctx, m.mount.BackendID), "production of Orders")
	m.Configure(func(*model.Integration) {})
	harness.Equal(t, "limits once it has gone", limits(0), 0)
	harness.Succeeds(t, r.Backends.Delete(ctx, m.mount.BackendID))
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Restore(ctx, m.mount.ServiceID, 2)), model.Base, "books, which has been deleted")
}

func TestAVersionBringsItsBackendBackWithItsLimits(t *testing.T) {
	m := startMounted(t)
	ctx, r, id := t.Context(), m.Core(), m.mount.ServiceID
	admitsOne := func(how string, host string) {
		call := harness.Request{Host: host, Target: "/books/1?user_key=" + m.NewApplication(consumers.NewApplication{}).Key}
		harness.Equal(t, how, fmt.Sprint(m.Call(call).Status, m.Call(call).Status), "200 429")
	}
	harness.Must(r.Integrations.Restore(ctx, id, 1))(t)
	harness.Must(r.Integrations.Promote(ctx, id, 1))(t)
	harness.Must(r.Integrations.Promote(ctx, id, 2))(t)
	admitsOne("promoted", m.Host)
	harness.Must(r.Integrations.Promote(ctx, id, 1))(t)
	harness.Must(r.Integrations.Restore(ctx, id, 2))(t)
	admitsOne("restored", m.StagingHost)

	harness.Must(r.Integrations.Restore(ctx, id, 1))(t)
	harness.Must(r.Mounts.Create(ctx, id, m.mount.BackendID, "/again"))(t)
	harness.Equal(t, "limits of a new mount", harness.Must(r.Limits.List(ctx, services.LimitFilter{PlanID: m.Plan.ID}))(t).Total, 0)
}

func TestNoRolloutPassesOverABackendThatIsGone(t *testing.T) {
	m := startMounted(t)
	ctx, r, id := t.Context(), m.Core(), m.mount.ServiceID
	bare := harness.Must(r.Mounts.CreateWithBackend(ctx, id, model.BackendSettings{Name: "Bare", PrivateURL: model.EchoAPI}, "/bare"))(t)
	version := harness.Must(r.Integrations.Deploy(ctx, id))(t).Staging.Version
	for _, mount := range harness.Must(r.Mounts.List(ctx, services.MountFilter{ServiceID: id}))(t) {
		harness.Succeeds(t, r.Mounts.Delete(ctx, id, mount.ID))
	}
	harness.IsRefused(t, harness.ErrorOf(r.Integrations.Deploy(ctx, id)), "has no backend")
	harness.Succeeds(t, r.Backends.Delete(ctx, bare.BackendID))
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Promote(ctx, id, version)), model.Base, "bare, which has been deleted")
}

func TestRestoringAVersionRestoresItsBackendsUnlessTheyAreShared(t *testing.T) {
	m := startMounted(t)
	ctx, r, id := t.Context(), m.Core(), m.mount.ServiceID
	second := harness.Must(r.Integrations.Rollout(ctx, id))(t).Draft
	change := func() {
		harness.Must(r.Backends.Update(ctx, m.mount.BackendID, func(s *model.BackendSettings) { s.OtherURLs = []string{"http://other.test"} }))(t)
	}
	change()
	harness.Succeeds(t, r.Rules.Delete(ctx, m.owner, m.rule.ID))
	harness.Equal(t, "a backend's change is the draft's", harness.Must(r.Integrations.Rollout(ctx, id))(t).CanDeploy(), true)
	first := harness.Must(r.Integrations.Restore(ctx, id, 1))(t).Draft
	harness.Equal(t, "the first version", first.Plain() && first.PrivateURL == model.EchoAPI, true)
	harness.Equal(t, "the second", harness.Must(r.Integrations.Restore(ctx, id, 2))(t).Draft.Equal(second), true)

	other := m.NewService(harness.ServiceSpec{Name: "Other"})
	harness.Must(r.Mounts.Create(ctx, other.ID, m.mount.BackendID, "/shared"))(t)
	change()
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Restore(ctx, id, 2)), model.Base, "other services share it")
}

func TestABackendsNewAddressOutdatesAnOpenForm(t *testing.T) {
	t.Parallel()
	g := harness.Start(t)
	ctx, r, s := t.Context(), g.Core(), g.NewService(harness.ServiceSpec{})
	opened := harness.Must(r.Integrations.Rollout(ctx, s.ID))(t).Revision
	mount := harness.Must(r.Mounts.List(ctx, services.MountFilter{ServiceID: s.ID}))(t)[0]
	harness.Must(r.Backends.Update(ctx, mount.BackendID, func(s *model.BackendSettings) { s.PrivateURL = "http://moved.test" }))(t)
	harness.IsRefused(t, harness.ErrorOf(r.Integrations.SaveDraftFrom(ctx, s.ID, opened, func(*model.Integration) error { return nil })), "draft was changed")
}
