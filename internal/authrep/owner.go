package authrep

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

// Owner finds the application whose whole credentials these are or were, in a service or with ID 0 in any. It admits nothing.
func (e *Engine) Owner(serviceID model.ID, sent model.Credentials) *directory.Application {
	userKey, appKey := e.vault.Digest(sent.UserKey), e.vault.Digest(sent.AppKey)
	if sent.AppID == "" && !e.directory.HasKey(userKey) {
		return nil
	}
	for service := range e.services(serviceID) {
		if app := service.ByUserKey(userKey); app != nil {
			return app
		}
		app := service.ByAppID(sent.AppID)
		if app != nil && (app.Key(appKey) != nil || service.AuthMode == model.AuthAppID && needsNoKey(service, app)) {
			return app
		}
	}
	return nil
}

// Holder finds the application that has or had this key, in any service. It admits nothing. Of several that share
// the key it takes the one in the given service, and needs the app ID for an app key.
func (e *Engine) Holder(serviceID model.ID, appID, key string) *directory.Application {
	if key == "" {
		return nil
	}
	digest := e.vault.Digest(key)
	if app, shared := e.directory.SoleHolder(digest); !shared {
		return app
	}
	for _, among := range [...]model.ID{serviceID, 0} {
		for service := range e.services(among) {
			if app := cmp.Or(service.ByUserKey(digest), service.ByAppID(appID)); app != nil && app.Key(digest) != nil {
				return app
			}
		}
	}
	return nil
}

// IsKey tells whether a word is a key of any application, in any letter case. Its cost does not depend on their number.
func (e *Engine) IsKey(word string) bool {
	lowerCase := strings.ToLower(word)
	return e.directory.HasKey(e.vault.Digest(word)) || lowerCase != word && e.directory.HasKey(e.vault.Digest(lowerCase))
}

func (e *Engine) services(only model.ID) iter.Seq[*directory.Service] {
	if service := e.directory.Service(only); service != nil {
		return slices.Values([]*directory.Service{service})
	}
	return e.directory.Services()
}
