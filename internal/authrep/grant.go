package authrep

import (
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

// Grant is what a call was admitted on.
type Grant struct {
	application *directory.Application
	// key is nil for an outside provider's token, and for an app ID alone.
	key          *directory.Key
	accountSpell uint32
}

// Grant is valid only if the call may pass.
func (v *Verdict) Grant() Grant { return Grant{v.Application, v.key, v.Application.AccountSpell()} }

// ApplicationID says whose the grant is.
func (g Grant) ApplicationID() model.ID { return g.application.ID }

// Revocation says why a grant no longer holds.
type Revocation struct {
	Reason model.Reason
	Detail string
	// ApplicationID is 0 if the application has been deleted.
	ApplicationID model.ID
}

// Recheck holds a call that is still open against the key and the states as they are now. It counts nothing.
func (e *Engine) Recheck(grant Grant) (_ Revocation, revoked bool) {
	app, service := e.directory.Application(grant.application.ID), e.directory.Service(grant.application.ServiceID)
	if app == nil || service == nil {
		return Revocation{Reason: model.ApplicationUnknown, Detail: "the application was deleted"}, true
	}
	verdict := Verdict{At: e.now(), Application: app}
	if grant.key != nil {
		if service.AuthMode == model.AuthOIDC && app.KeyStamped(grant.key.Stamp()) == nil {
			return Revocation{model.TokenRevoked, secretReplaced, app.ID}, true
		}
		if verdict.key = app.Key(grant.key.Digest); verdict.key == nil {
			return Revocation{model.KeyDeleted, "the key was deleted", app.ID}, true
		}
		verdict.Reason = verdict.key.Ended(verdict.At)
	} else if service.AuthMode == model.AuthAppID && !needsNoKey(service, app) {
		verdict.Reason = model.AppKeyMissing
	}
	if verdict.Reason == "" {
		verdict.Reason = checkState(app)
	}
	switch {
	case verdict.Reason != "":
		return Revocation{verdict.Reason, verdict.Explain(&Request{Service: service}), app.ID}, true
	case app.Spell() != grant.application.Spell():
		return Revocation{model.ApplicationNotActive, "the application was suspended while the call was open", app.ID}, true
	case app.AccountSpell() != grant.accountSpell:
		return Revocation{model.AccountNotActive, "the account was suspended or rejected while the call was open", app.ID}, true
	}
	return Revocation{}, false
}
