package accountapi

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// checkNoneDropped refuses a field that is not the route's, but decides whether something works or until when.
// Ignoring it like other unknown fields would leave open what the caller believes closed.
func (c *call) checkNoneDropped(v *model.Invalid) {
	if !c.route.writes() {
		return
	}
	guarded := c.guardedFields()
	for _, sent := range c.params.Children {
		if !holdsText(sent) || c.readOnly.has(sent.Name) || slices.ContainsFunc(c.route.fields(), func(f field) bool { return f.name == sent.Name }) {
			continue
		}
		for _, f := range guarded {
			if lettersOf(sent.Name) == lettersOf(f.name) && !f.matches(sent) {
				v.Add(f.name, "%s", f.message)
			}
		}
	}
}

func (c *call) guardedFields() []readOnlyField {
	const notRead = "is not read by this call"
	onKey := notRead + ": use PUT on the key, under its application's credentials"
	fields := []readOnlyField{fixed("expires_at", onKey)}
	// An action, such as suspend, may come with the whole object in its state before.
	if c.route.creates() || c.route.updates() {
		fields = append(fields, fixed("state", notRead), fixed("state_event", notRead), switched("enabled", notRead, true))
	}
	if c.route.issuesKey() {
		fields = append(fields, fixed("label", onKey))
		if !holdsText(c.params.Get("key")) {
			for _, name := range []string{"value", "user_key", "application_key", "app_key", "client_secret"} {
				fields = append(fields, fixed(name, notRead+": use key"))
			}
		}
	}
	return fields
}

func (r route) issuesKey() bool { return slices.Contains(r.takes, reflect.TypeFor[keyInput]()) }

// firstState is for a creation that can begin in any state.
type firstState struct {
	Value string `wire:"state"`
}

func beginsAs(state any, how string) readOnlyField {
	return fixed("state", fmt.Sprintf("will be %s: to change it afterwards, use %s", state, how), state)
}

func newApplicationReadOnly(c *call) (readOnly, error) {
	const moves = "PUT accept or suspend"
	app := model.Application{State: model.ApplicationLive, Account: c.account}
	plan, err := c.Plans.Find(c.ctx, fill(c, planChoice{}).PlanID)
	if errors.Is(err, model.ErrNotFound) {
		err = nil // reported with the other parameters, or by the handler
	}
	if plan.ApprovalRequired {
		app.State = model.ApplicationPending
	}
	return readOnly{fields: []readOnlyField{
		beginsAs(app.State, moves), switched("enabled", changedBy(moves), isEnabled(app)),
		{"referrer_filters", func(sent params.Value) bool { return !holdsText(sent) }, changedBy("POST referrer_filters")},
	}}, err
}

func newAccountReadOnly(c *call) (readOnly, error) {
	state := model.AccountCreated
	if fill(c, password{}).Value != "" {
		state = model.AccountApproved
	}
	return readOnly{fields: []readOnlyField{beginsAs(state, "PUT approve, reject or make_pending")}}, nil
}

func newUserReadOnly(*call) (readOnly, error) {
	return readOnly{fields: []readOnlyField{beginsAs(model.UserPending, "PUT activate or suspend")}}, nil
}
