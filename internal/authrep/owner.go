package authrep

import (
	"iter"
	"slices"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

// Owner finds the application whose whole credentials these are or were, in a service or with ID 0 in any. It admits nothing.
func (e *Engine) Owner(serviceID model.ID, sent model.Credentials) *directory.Application {
	userKey, appKey := e.vault.Digest(sent.UserKey), e.vault.Digest(sent.AppKey)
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

// IsKey tells whether a word is one of the application's keys, or a user key in the service. Service 0 stands for any.
func (e *Engine) IsKey(serviceID, applicationID model.ID, word string) bool {
	digest := e.vault.Digest(word)
	if app := e.directory.Application(applicationID); app != nil && app.Key(digest) != nil {
		return true
	}
	for service := range e.services(serviceID) {
		if service.ByUserKey(digest) != nil {
			return true
		}
	}
	return false
}

func (e *Engine) services(only model.ID) iter.Seq[*directory.Service] {
	if service := e.directory.Service(only); service != nil {
		return slices.Values([]*directory.Service{service})
	}
	return e.directory.Services()
}
