package accountapi

import (
	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// disclosure is what an answer gives away.
type disclosure struct {
	// keysOf are the applications whose keys it holds.
	keysOf []model.Subject
	// settings is set for settings with secrets among them. Gateways poll for those, so they are not recorded.
	settings bool
}

func (d *disclosure) addKeys(app model.Application) {
	if last := len(d.keysOf) - 1; len(app.Keys) > 0 && (last < 0 || d.keysOf[last] != app.Subject()) {
		d.keysOf = append(d.keysOf, app.Subject())
	}
}

// disclose comes between a handler and its answer. It fails if the caller's role may see no secret.
func (c *call) disclose() error {
	if c.discloses.settings {
		if err := change.Permit(c.ctx); err != nil {
			return err
		}
	}
	return c.Keys.RecordReveals(c.ctx, c.discloses.keysOf)
}
