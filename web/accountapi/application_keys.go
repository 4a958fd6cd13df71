package accountapi

import (
	"fmt"
	"slices"
	"time"

	"gatehouse/internal/model"
)

type appKey struct {
	Value string `wire:"value"`
	history
}

func (appKey) envelope() envelope { return both("key", "keys") }

type keyInput struct {
	Value string `wire:"key"`
}

// partHistory is that of a key or filter, which never changes and has no page of its own.
func (c *call) partHistory(created time.Time) history {
	h := c.history(created, created, fmt.Sprintf("/accounts/%s/applications/%s", c.account.ID, c.application.ID))
	h.Links[0].Rel = "application"
	return h
}

func listKeys(c *call) (list[appKey], error) {
	c.discloses.addKeys(c.application)
	if c.application.Service.AuthMode == model.AuthUserKey {
		unused, err := c.Keys.ListUnused(c.ctx, c.application)
		return listOf(func(key model.UnusedKey, _ error) (appKey, error) {
			return appKey{key.Value, c.partHistory(key.CreatedAt)}, nil
		}, unused, err)
	}
	keys := slices.DeleteFunc(c.application.Keys, func(key model.Key) bool { return key.Kind != model.AppKey || !key.Kept() })
	return listOf(func(key model.Key, _ error) (appKey, error) {
		value, err := c.Keys.Value(key)
		return appKey{value, c.partHistory(key.CreatedAt)}, err
	}, keys, nil)
}

func createKey(c *call) (application, error) {
	add := c.Keys.Add
	if c.application.Service.AuthMode == model.AuthUserKey {
		add = c.Keys.AddUnused
	}
	return c.presentApplication(add(c.ctx, c.application.ID, model.Trim(fill(c, keyInput{}).Value)))
}

func deleteKey(c *call) error {
	key, err := c.Keys.WithValue(c.application, c.segment("key"))
	if err != nil {
		return c.Keys.DeleteUnused(c.ctx, c.application.ID, c.segment("key"))
	}
	_, err = c.Keys.Delete(c.ctx, c.application.ID, key.ID)
	return err
}
