package application

import (
	"context"
	"encoding/base64"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/views/curl"
)

// Gateway makes a page's calls.
type Gateway interface {
	Send(ctx context.Context, serviceID model.ID, env model.Environment, call model.PageCall) (model.PageAnswer, error)
}

// Call sends a call as one of the visitor's applications. The pasted secret is for one that Gatehouse cannot know: a key that
// was shown only once, or an outside issuer's token. The answer holds no secret of the application's, even if the API echoes it.
func (s Sources) Call(c echo.Context, app model.Application, to model.Deployment, pasted string, call model.PageCall) (answer model.PageAnswer, err error) {
	ctx, pasted := c.Request().Context(), model.Trim(pasted)
	var key, token string
	if app.NeedsToken(to.Config.OIDC) {
		if token = strings.TrimPrefix(pasted, "Bearer "); token == "" {
			return answer, model.NewInvalid("secret", model.Blank)
		}
	} else if key, err = s.Scope(c).CallingKey(ctx, app.ID, pasted); err != nil {
		return answer, err
	}
	own := curl.Of(app, to.Config.Integration, to.Environment, key)
	if app.Service.AuthMode != model.AuthOIDC {
		call.Credentials = &own.Credentials
	} else if token == "" {
		if token, err = s.Issuers.TokenFor(ctx, app.ServiceID, call.From, app.AppID, key); err != nil {
			return answer, err
		}
	}
	if token != "" {
		call.Headers = append(call.Headers, [2]string{"Authorization", "Bearer " + token})
	}
	if own.ReferrerFilter != "" {
		call.Headers = append(call.Headers, [2]string{"Referer", own.Referer()})
	}
	call.ApplicationID = app.ID
	answer, err = s.Gateway.Send(ctx, app.ServiceID, to.Environment, call)
	basic := base64.StdEncoding.EncodeToString
	return masked(answer, token, key, url.QueryEscape(key), basic([]byte(key+":")), basic([]byte(app.AppID+":"+key))), err
}

func masked(answer model.PageAnswer, secrets ...string) model.PageAnswer {
	const shortest = 5
	var pairs []string
	for _, secret := range secrets {
		if len(secret) >= shortest {
			pairs = append(pairs, secret, model.Mask)
		}
	}
	mask := strings.NewReplacer(pairs...).Replace
	answer.Body = mask(answer.Body)
	for _, values := range answer.Header {
		for i := range values {
			values[i] = mask(values[i])
		}
	}
	return answer
}
