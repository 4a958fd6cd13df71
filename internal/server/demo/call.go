package demo

import (
	"cmp"
	"context"
	"errors"

	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
	"gatehouse/views/curl"
)

// Call is one by an example's application to its service in production.
type Call struct {
	curl.Call
	Heading string
	Service model.Service
}

// FindCalls gives the calls as the examples stand now, without those of which too little is left.
func FindCalls(ctx context.Context, c *core.Core) ([]Call, error) {
	var calls []Call
	for i, example := range examples() {
		// Only the very first applications are the demo's: no other key belongs on the terminal.
		call, err := example.findCall(ctx, c, model.ID(i+1))
		if err != nil && !errors.Is(err, model.ErrNotFound) {
			return nil, err
		}
		if err == nil {
			calls = append(calls, call)
		}
	}
	return calls, nil
}

func (e example) findCall(ctx context.Context, c *core.Core, applicationID model.ID) (Call, error) {
	app, err := c.Applications.Find(ctx, applicationID)
	key, hasKey := app.CurrentKey()
	if err != nil || !hasKey || !key.Kept() || app.Service.SystemName != e.systemName || app.Account.OrgName != orgName {
		return Call{}, cmp.Or(err, model.ErrNotFound)
	}
	rollout, err := c.Integrations.Rollout(ctx, app.ServiceID)
	if err != nil || rollout.Production == nil {
		return Call{}, cmp.Or(err, model.ErrNotFound)
	}
	in := rollout.Production.Config.Integration
	if in.PrivateURL != model.EchoAPI || in.ProductionURL == "" || app.Service.AuthMode == model.AuthOIDC && !in.OIDC.Builtin() {
		return Call{}, model.ErrNotFound
	}
	value, err := c.Keys.Value(key)
	return Call{curl.Of(app, in, model.Production, value), e.heading, app.Service}, err
}
