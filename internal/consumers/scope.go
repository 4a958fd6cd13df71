package consumers

import (
	"context"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/storage/queries"
)

// Scope is one signed-in user's way to applications, with what both portals let a user do. For a developer every query in it is
// confined to their account, whatever the context says. It has nothing that only an admin may do.
type Scope struct {
	actor        model.Actor
	applications *Applications
	keys         *Keys
}

// ScopeOf gives a user's scope. Someone who is not signed in finds nothing in theirs.
func (a *Applications) ScopeOf(user model.User) Scope {
	return Scope{user.Actor(), a, NewKeys(a.store)}
}

func (s Scope) confine(ctx context.Context) context.Context { return change.WithActor(ctx, s.actor) }

// Account is the developer's.
func (s Scope) Account(ctx context.Context) (model.Account, error) {
	return access.FindAccount(s.applications.store.Read(ctx), s.actor.AccountID)
}

// Fields are the definitions whose values the user may see.
func (s Scope) Fields(ctx context.Context) (model.Fields, error) {
	return provider.VisibleFields(s.applications.store.Read(s.confine(ctx)))
}

// CountUnusedKeys tells how many app keys an application has beside its user key.
func (s Scope) CountUnusedKeys(ctx context.Context, app model.Application) (int, error) {
	return queries.Count[model.UnusedKey](unusedKeysOf(s.applications.store.Read(ctx), app.ID))
}

// List gives a page of the applications.
func (s Scope) List(ctx context.Context, paging model.Paging) (model.Page[model.Application], error) {
	return s.applications.List(s.confine(ctx), ApplicationFilter{Paging: paging})
}

// OfService lists the first of a service's applications.
func (s Scope) OfService(ctx context.Context, serviceID model.ID) ([]model.Application, error) {
	const most = 100
	page, err := s.applications.List(s.confine(ctx), ApplicationFilter{ServiceID: serviceID, Paging: model.Paging{Number: 1, Size: most}})
	return page.Items, err
}

// CallingKey is the key for a call that a page makes, and that it does not show: the pasted one, which must be the application's,
// or else its current one. It is empty for an application that has none.
func (s Scope) CallingKey(ctx context.Context, id model.ID, pasted string) (string, error) {
	app, err := s.Find(ctx, id)
	switch key, hasKey := app.CurrentKey(); {
	case err != nil || !hasKey:
		return "", err
	case pasted == "" && key.Kept():
		return s.keys.Value(key)
	case pasted == "":
		return "", model.NewInvalid("secret", "must be pasted, because it was shown only once")
	}
	if _, err := s.keys.WithValue(app, pasted); err != nil {
		return "", model.NewInvalid("secret", "is not one of this application's")
	}
	return pasted, nil
}

// Any tells whether there is an application.
func (s Scope) Any(ctx context.Context) (bool, error) {
	return s.applications.Any(s.confine(ctx), ApplicationFilter{})
}

// HasSuspended tells whether the developer's account has a suspended application on the service. Their new ones there wait for approval.
func (s Scope) HasSuspended(ctx context.Context, serviceID model.ID) (bool, error) {
	return hasSuspended(s.applications.store.Read(s.confine(ctx)), serviceID)
}

// Find is Applications.Find.
func (s Scope) Find(ctx context.Context, id model.ID) (model.Application, error) {
	return s.applications.Find(s.confine(ctx), id)
}

// Create makes an application of the developer's account, with generated credentials.
func (s Scope) Create(ctx context.Context, planID model.ID, settings model.ApplicationSettings) (model.Application, error) {
	return s.applications.Create(s.confine(ctx), NewApplication{AccountID: s.actor.AccountID, PlanID: planID, ApplicationSettings: settings})
}

// Update replaces an application's settings.
func (s Scope) Update(ctx context.Context, id model.ID, settings model.ApplicationSettings) (model.Application, error) {
	return s.applications.Update(s.confine(ctx), id, "", func(stored *model.ApplicationSettings) { *stored = settings })
}

// Delete is Applications.Delete.
func (s Scope) Delete(ctx context.Context, id model.ID) error {
	return s.applications.Delete(s.confine(ctx), id)
}

// AddReferrerFilter is Applications.AddReferrerFilter.
func (s Scope) AddReferrerFilter(ctx context.Context, id model.ID, value string) (model.Application, error) {
	return s.applications.AddReferrerFilter(s.confine(ctx), id, value)
}

// DeleteReferrerFilter is Applications.DeleteReferrerFilter.
func (s Scope) DeleteReferrerFilter(ctx context.Context, id, filterID model.ID) (model.Application, error) {
	return s.applications.DeleteReferrerFilter(s.confine(ctx), id, filterID)
}

// RegenerateKey is Keys.Regenerate with a generated key.
func (s Scope) RegenerateKey(ctx context.Context, id model.ID) (model.Application, error) {
	return s.keys.Regenerate(s.confine(ctx), id, "")
}

// AddKey is Keys.Add with a generated key.
func (s Scope) AddKey(ctx context.Context, id model.ID) (model.Application, error) {
	return s.keys.Add(s.confine(ctx), id, "")
}

// RotateKey is Keys.Rotate with a generated key.
func (s Scope) RotateKey(ctx context.Context, id, keyID model.ID, grace time.Duration) (model.Application, error) {
	return s.keys.Rotate(s.confine(ctx), id, keyID, grace, "")
}

// UpdateKey is Keys.Update.
func (s Scope) UpdateKey(ctx context.Context, id, keyID model.ID, edit func(*model.KeySettings)) (model.Application, error) {
	return s.keys.Update(s.confine(ctx), id, keyID, edit)
}

// DeleteKey is Keys.Delete.
func (s Scope) DeleteKey(ctx context.Context, id, keyID model.ID) (model.Application, error) {
	return s.keys.Delete(s.confine(ctx), id, keyID)
}

// RevealKey is Keys.Reveal.
func (s Scope) RevealKey(ctx context.Context, id, keyID model.ID) (string, error) {
	return s.keys.Reveal(s.confine(ctx), id, keyID)
}

// KeyWithValue is Keys.WithValue.
func (s Scope) KeyWithValue(app model.Application, value string) (model.Key, error) {
	return s.keys.WithValue(app, value)
}
