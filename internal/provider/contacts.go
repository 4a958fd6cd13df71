package provider

import (
	"cmp"
	"context"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

const providerSetting = "provider"

// Provider gives the provider's own settings.
func (s *Settings) Provider(ctx context.Context) (model.Provider, error) {
	return readProvider(s.store.Read(ctx))
}

func readProvider(view change.View) (provider model.Provider, err error) {
	if err = view.Setting(providerSetting, &provider); errors.Is(err, model.ErrNotFound) {
		return provider, nil
	}
	return provider, err
}

// UpdateProvider edits the provider's own settings.
func (s *Settings) UpdateProvider(ctx context.Context, edit func(*model.Provider)) (model.Provider, error) {
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.Provider, error) {
		provider, err := readProvider(tx.View)
		if err != nil {
			return provider, err
		}
		edit(&provider)
		if err := provider.Validate(); err != nil {
			return provider, err
		}
		return provider, cmp.Or(tx.PutSetting(providerSetting, provider), tx.Audit(provider.Subject(), "changed the settings"))
	})
}
