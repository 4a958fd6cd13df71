package authrep

import (
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Identify finds the application that the credentials name, or nil. It checks nothing.
func (e *Engine) Identify(request *Request) *directory.Application {
	app, _ := e.identify(request)
	return app
}

// identify also gives the key, if that is what named the application.
func (e *Engine) identify(request *Request) (*directory.Application, *directory.Key) {
	if request.Service.AuthMode != model.AuthUserKey {
		return request.Service.ByAppID(request.AppID), nil
	}
	digest := e.vault.Digest(request.UserKey)
	app := request.Service.ByUserKey(digest)
	if app == nil {
		return nil, nil
	}
	return app, app.Key(digest)
}

// admit makes the checks that do not depend on usage.
func (e *Engine) admit(request *Request, verdict *Verdict) model.Reason {
	app := verdict.Application
	if request.OAuth && request.Service.AuthMode != model.AuthOIDC {
		return model.OAuthNotEnabled
	}
	if reason := e.checkKey(request, verdict); reason != "" {
		return reason
	}
	if request.OAuth && request.Redirect != "" && request.Redirect != app.RedirectURL {
		return model.RedirectInvalid
	}
	if request.Service.ReferrerFiltersRequired && len(app.ReferrerFilters) > 0 {
		if reason := request.Referrer.check(app.ReferrerFilters); reason != "" {
			return reason
		}
	}
	return checkState(app)
}

// Authenticate checks a client's ID, its secret and its state. It counts nothing.
func (e *Engine) Authenticate(service *directory.Service, clientID, secret string) Verdict {
	request := Request{Service: service, Credentials: model.Credentials{AppID: clientID, AppKey: secret}, AppKeySent: true}
	verdict := Verdict{At: e.now(), Application: service.ByAppID(clientID)}
	switch {
	case verdict.Application == nil:
		verdict.Reason = model.ApplicationUnknown
	case e.checkKey(&request, &verdict) != "":
		verdict.Reason = model.ClientSecretInvalid
	default:
		verdict.Reason = checkState(verdict.Application)
	}
	return verdict
}

func checkState(app *directory.Application) model.Reason {
	switch {
	case app.State != model.ApplicationLive:
		return model.ApplicationNotActive
	case app.AccountStopped():
		return model.AccountNotActive
	}
	return ""
}

// checkKey notes in the verdict which app key was sent.
func (e *Engine) checkKey(request *Request, verdict *Verdict) model.Reason {
	switch mode := request.Service.AuthMode; {
	case mode == model.AuthUserKey:
		return verdict.key.Ended(verdict.At)
	case request.SecretStamp != 0:
		if verdict.key = verdict.Application.KeyStamped(request.SecretStamp); verdict.key == nil {
			return model.TokenRevoked
		}
		return verdict.key.Ended(verdict.At)
	case mode == model.AuthOIDC && !request.AppKeySent:
		// The caller has verified a token, which stands in for the secret.
		return ""
	case mode == model.AuthAppID && needsNoKey(request.Service, verdict.Application):
		return ""
	}
	sent := strings.TrimSpace(request.AppKey)
	if sent == "" {
		return model.AppKeyMissing
	}
	if verdict.key = verdict.Application.Key(e.vault.Digest(sent)); verdict.key == nil {
		return model.AppKeyInvalid
	}
	return verdict.key.Ended(verdict.At)
}

func needsNoKey(service *directory.Service, app *directory.Application) bool {
	return !app.HasKeys() && !service.RequiresAppKey()
}

// AppIDSuffices tells whether an app ID is a whole credential in a service of app IDs and keys.
func AppIDSuffices(service *directory.Service, appID string) bool {
	app := service.ByAppID(appID)
	return app != nil && needsNoKey(service, app)
}

// AppKeys opens the app keys that work and are kept, or gives none if the request's own key is not good enough for them.
func (e *Engine) AppKeys(request *Request, verdict *Verdict) ([]string, error) {
	if request.Service.AuthMode == model.AuthUserKey || e.checkKey(request, verdict) != "" {
		return nil, nil
	}
	var keys []string
	for _, key := range verdict.Application.Keys {
		if len(key.Sealed) == 0 || key.Ended(verdict.At) != "" {
			continue
		}
		value, err := e.vault.Open(vault.ForKeys, key.Sealed)
		if err != nil {
			return nil, err
		}
		keys = append(keys, string(value))
	}
	return keys, nil
}
