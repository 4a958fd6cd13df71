package demo

import (
	"context"
	"errors"

	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
	"gatehouse/views/curl"
)

// Example is a call by the example's application to its service in production.
type Example struct {
	curl.Call
	ServiceID model.ID
}

// FindCall gives the call as the example stands now, or nil if too little of that is left.
func FindCall(ctx context.Context, c *core.Core) (*Example, error) {
	// Only the very first application is the demo's: no other key belongs on the terminal.
	app, err := c.Applications.Find(ctx, 1)
	if errors.Is(err, model.ErrNotFound) {
		return nil, nil
	}
	key, hasKey := app.CurrentKey()
	if err != nil || !hasKey || !key.Kept() || app.Service.SystemName != systemName || app.Account.OrgName != orgName {
		return nil, err
	}
	rollout, err := c.Integrations.Rollout(ctx, app.ServiceID)
	if err != nil || rollout.Production == nil || rollout.Production.Config.PrivateURL != model.EchoAPI {
		return nil, err
	}
	value, err := c.Keys.Value(key)
	if err != nil {
		return nil, err
	}
	return &Example{curl.Of(app, rollout.Production.Config.Integration, model.Production, value), app.ServiceID}, nil
}
