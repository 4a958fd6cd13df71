package clientsync

import (
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"time"
)

// basicFor is how long Basic authentication is used before a token is asked for again.
const basicFor = time.Minute

// noToken is the failure to get a token. Nothing else was sent.
type noToken struct{ error }

func (e noToken) Unwrap() error { return e.error }

// fallback is a session's spell of Basic authentication.
type fallback struct {
	cause error
	until time.Time
}

// call falls back to Basic authentication when no token can be had, as Zync does: a bridge may have a password of its own, and
// no token endpoint. If that fails too, the failure tells why there was no token.
func (r rest) call(ctx context.Context, method, address string, body any) (answer, error) {
	basic := r.fallback.Load()
	if basic == nil || !r.now().Before(basic.until) {
		a, err := r.session.call(ctx, method, address, body)
		if _, lacking := errors.AsType[noToken](err); !lacking {
			return a, err
		}
		basic = &fallback{err, r.now().Add(basicFor)}
	}
	a, err := r.callAs(ctx, "Basic", base64.StdEncoding.EncodeToString([]byte(r.settings.ClientID+":"+r.settings.ClientSecret)), method, address, body)
	if err != nil || a.status == http.StatusUnauthorized || a.status == http.StatusForbidden {
		r.fallback.Store(nil)
		if err == nil {
			err = outage("%s Basic authentication was tried instead, and the endpoint answered %s.", sentence(basic.cause), a.describe())
		}
		return answer{}, err
	}
	r.fallback.Store(basic)
	a.note = "Basic authentication was used. " + sentence(basic.cause)
	return a, nil
}

// checkBasic keeps a wrong secret from passing the connection test at an address that answers 404 to anyone.
func (r rest) checkBasic(ctx context.Context, address string) error {
	basic := r.fallback.Load()
	if basic == nil {
		return nil
	}
	a, err := r.callAs(ctx, "", "", http.MethodDelete, address, nil)
	if err != nil || a.status == http.StatusUnauthorized || a.status == http.StatusForbidden {
		return err
	}
	return outage("%s Nor does the endpoint ask for Basic authentication.", sentence(basic.cause))
}
