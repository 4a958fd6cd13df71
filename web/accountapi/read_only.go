package accountapi

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

const neverChanges = "can't be changed"

// readOnly is what a call cannot set in an entity. Clients send it back with the rest, so only another value is refused.
type readOnly struct {
	updatedAt time.Time
	// revision is zero for an entity that has none.
	revision int
	fields   []readOnlyField
}

type readOnlyField struct {
	name    string
	matches func(sent params.Value) bool
	// message continues the name, and says how it is changed if it can be.
	message string
}

// fixed is a field that has one of these values.
func fixed(name, message string, values ...any) readOnlyField {
	return readOnlyField{name: name, message: message, matches: func(sent params.Value) bool {
		return slices.ContainsFunc(values, func(value any) bool { return model.Trim(sent.Text) == fmt.Sprint(value) })
	}}
}

// switched is a switch that has this value, however it is spelt.
func switched(name, message string, value bool) readOnlyField {
	return readOnlyField{name: name, message: message, matches: func(sent params.Value) bool {
		parsed, err := model.ParseBool(sent.Text)
		return err == nil && parsed == value
	}}
}

// everyText matches a text, or a list of them, if each passes the test.
func everyText(test func(string) bool) func(params.Value) bool {
	return func(sent params.Value) bool {
		return !sent.Any(func(v params.Value) bool { return !isBlank(v) && !v.Nested() && !test(model.Trim(v.Text)) })
	}
}

func changedBy(how string) string { return "can't be changed by this call: use " + how }

func (r readOnly) has(name string) bool {
	return slices.ContainsFunc(r.fields, func(f readOnlyField) bool { return f.name == name })
}

func (c *call) checkReadOnly(v *model.Invalid) error {
	anotherCopy := c.route.updates() && c.sentAnotherCopy(c.readOnly)
	for _, f := range c.readOnly.fields {
		switch sent := c.params.Get(f.name); {
		case isBlank(sent) || f.matches(sent):
		case !anotherCopy:
			v.Add(f.name, "%s", f.message)
		case f.decidesAccess():
			return outdatedCopy(f.name)
		}
	}
	return nil
}

func (f readOnlyField) decidesAccess() bool {
	return slices.Contains([]string{
		"state", "enabled", "role", "referrer_filters", "user_key", "application_key", "app_key", "client_secret", "key", "keys", "value",
	}, f.name)
}

func outdatedCopy(name string) error {
	return failure{http.StatusConflict, "Nothing was changed, because this copy is out of date and has another " + name +
		". Read it again, or send only the fields to change, without updated_at"}
}

// copiedAt is the updated_at of an object that is sent back, or zero.
func (c *call) copiedAt() time.Time {
	if updatedAt, err := model.ParseTime(c.params.Get("updated_at").Text, time.UTC); err == nil {
		return updatedAt
	}
	return time.Time{}
}

// sentAnotherCopy tells whether the body is a whole object as it was read earlier, or from elsewhere. What differs in
// its read-only fields may then be no request for a change.
func (c *call) sentAnotherCopy(stored readOnly) bool {
	if revision, err := strconv.Atoi(c.params.Get("lock_version").Text); err == nil && stored.revision != 0 && revision != stored.revision {
		return true
	}
	copiedAt := c.copiedAt()
	return !copiedAt.IsZero() && copiedAt.Unix() != stored.updatedAt.Unix()
}

// stateByEvent lets a state_event overrule the state that comes with it.
func (c *call) stateByEvent(state any) readOnlyField {
	if !isBlank(c.params.Get("state_event")) {
		return ignored("state")
	}
	return fixed("state", changedBy("state_event"), state)
}

func ignored(name string) readOnlyField {
	return readOnlyField{name: name, matches: func(params.Value) bool { return true }}
}

func serviceReadOnly(c *call) (readOnly, error) {
	s := c.service
	fields := []readOnlyField{fixed("system_name", neverChanges, s.SystemName), c.stateByEvent(s.State)}
	return readOnly{updatedAt: s.UpdatedAt, fields: fields}, nil
}

func proxyReadOnly(c *call) (readOnly, error) {
	rollout, err := c.Integrations.Rollout(c.ctx, c.service.ID)
	return readOnly{updatedAt: rollout.UpdatedAt, revision: rollout.Revision, fields: []readOnlyField{
		fixed("deployment_option", changedBy("PUT on the service"), c.service.DeploymentOption),
		{model.PoliciesField, func(sent params.Value) bool { return sameChain(sent, rollout.Draft.Policies) }, changedBy("PUT proxy/policies")},
	}}, err
}

func sameChain(sent params.Value, stored model.Chain) bool {
	policies, err := parseChain(sent)
	return err == nil && slices.EqualFunc(policies, stored, func(a, b model.Policy) bool { return a.Enabled == b.Enabled && a.ConfiguredAs(b) })
}

func metricReadOnly(c *call) (readOnly, error) {
	m := c.metric
	fields := []readOnlyField{fixed("system_name", neverChanges, m.SystemName, c.backend.BareMetricName(m.SystemName)), fixed("name", changedBy("friendly_name"), m.SystemName)}
	if m.IsMethod() {
		fields = append(fields, fixed("unit", "of a method is that of its metric", m.Unit))
	}
	return readOnly{updatedAt: m.UpdatedAt, fields: fields}, nil
}

func planReadOnly(c *call) (readOnly, error) {
	p, err := c.presentPlan(c.plan, nil)
	fields := []readOnlyField{fixed("system_name", neverChanges, p.SystemName), switched("default", changedBy("PUT default"), p.Default), c.stateByEvent(p.State)}
	return readOnly{updatedAt: p.UpdatedAt, fields: fields}, err
}

func limitReadOnly(c *call) (readOnly, error) {
	l := c.limit
	return readOnly{updatedAt: l.UpdatedAt, fields: []readOnlyField{fixed("metric_id", neverChanges, l.MetricID), fixed("plan_id", neverChanges, l.PlanID)}}, nil
}

func providerReadOnly(c *call) (readOnly, error) {
	portal, err := c.Settings.Portal(c.ctx)
	return readOnly{fields: []readOnlyField{
		fixed("org_name", changedBy("the admin portal"), portal.Name), fixed("state", neverChanges, model.AccountApproved),
	}}, err
}

func accountReadOnly(c *call) (readOnly, error) {
	return readOnly{updatedAt: c.account.UpdatedAt, fields: []readOnlyField{
		fixed("state", changedBy("PUT approve, reject or make_pending"), c.account.State),
	}}, nil
}

func userReadOnly(c *call) (readOnly, error) {
	return readOnly{updatedAt: c.user.UpdatedAt, fields: []readOnlyField{
		fixed("state", changedBy("PUT activate, suspend or unsuspend"), c.user.State), fixed("role", changedBy("PUT admin or member"), c.user.Role),
	}}, nil
}

func applicationReadOnly(c *call) (readOnly, error) {
	app, moves := c.application, changedBy("PUT accept, suspend or resume")
	fields := []readOnlyField{
		fixed("state", moves, app.State), switched("enabled", moves, isEnabled(app)), fixed("plan_id", changedBy("PUT change_plan"), app.PlanID),
		fixed("service_id", neverChanges, app.ServiceID), fixed("account_id", neverChanges, app.AccountID),
		fixed("application_id", neverChanges, app.PublicID(), app.ID), fixed("app_id", neverChanges, app.PublicID()), fixed("client_id", neverChanges, app.PublicID()),
	}
	isOwnFilter := func(text string) bool {
		return slices.ContainsFunc(app.ReferrerFilters, func(f model.ReferrerFilter) bool { return f.Value == text })
	}
	fields = append(fields, readOnlyField{"referrer_filters", everyText(isOwnFilter), changedBy("POST and DELETE on referrer_filters")})
	how := "POST and DELETE on keys"
	if app.Service.AuthMode == model.AuthUserKey {
		how = "user_key"
	}
	for _, name := range []string{"application_key", "app_key", "client_secret", "key", "keys"} {
		fields = append(fields, readOnlyField{name, everyText(c.isOwnKey), changedBy(how)})
	}
	return readOnly{updatedAt: app.UpdatedAt, fields: fields}, nil
}

func keyReadOnly(c *call) (readOnly, error) {
	var fields []readOnlyField
	for _, name := range []string{"value", "key", "user_key"} {
		fields = append(fields, readOnlyField{name, everyText(c.isOwnKey), changedBy("POST rotate")})
	}
	return readOnly{fields: fields}, nil
}

func (c *call) isOwnKey(text string) bool {
	_, err := c.Keys.WithValue(c.application, text)
	return err == nil
}
