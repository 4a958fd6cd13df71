package oauth

import (
	"math"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc/builtin"
)

const clientCredentials = "client_credentials"

type tokenAnswer struct {
	// AccessToken stays first: the demo's curl line cuts it out by its place.
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
	// Scope tells a client that asked for one that it got none. An API must never take a caller's wish for a right.
	Scope *string `json:"scope,omitempty"`
}

func (h endpoints) token(c echo.Context, service *directory.Service) error {
	request, fault := readTokenRequest(c.Response(), c.Request())
	if fault != nil {
		return h.refuse(c, service, request, *fault, builtin.Refusal{Reason: model.RequestMalformed, Detail: fault.Description})
	}
	if len(request.readings) == 0 {
		fault := problem{http.StatusUnauthorized, "invalid_client", "Send the client ID and secret, by Basic authentication or in the form."}
		return h.refuse(c, service, request, fault, builtin.Refusal{Reason: model.CredentialsMissing, Detail: "a token was asked for without a client ID"})
	}
	client, refusal := h.Issuers.Authenticate(service, h.ClientAddr(c.Request()), request.readings...)
	if refusal != nil {
		return h.refuse(c, service, request, problemOf(refusal), *refusal)
	}
	if fault := request.checkGrant(); fault != nil {
		return h.refuse(c, service, request, *fault, builtin.Refusal{Reason: model.RequestMalformed, Detail: fault.Description, ApplicationID: client.ApplicationID})
	}
	token, err := h.Issuers.Token(c.Request().Context(), client)
	if err != nil {
		return err
	}
	answer := tokenAnswer{AccessToken: token, TokenType: "Bearer", ExpiresIn: int(model.TokenLifetime.Seconds())}
	if request.form.Get("scope") != "" {
		answer.Scope = new("")
	}
	return c.JSON(http.StatusOK, answer)
}

// problemOf tells a client's state only to one that has proved itself.
func problemOf(refusal *builtin.Refusal) problem {
	switch refusal.Reason {
	case model.TooManyAttempts:
		return problem{http.StatusTooManyRequests, "slow_down", "Too many wrong secrets. Try again after the time in Retry-After."}
	case model.ApplicationNotActive, model.AccountNotActive:
		return problem{http.StatusUnauthorized, "invalid_client", "No token is issued, because " + refusal.Detail + "."}
	default:
		return problem{http.StatusUnauthorized, "invalid_client", "The client ID or the secret is wrong."}
	}
}

func (h endpoints) refuse(c echo.Context, service *directory.Service, request tokenRequest, answer problem, refusal builtin.Refusal) error {
	r, header := c.Request(), c.Response().Header()
	call := model.RefusedCall{
		RequestID: refusals.NewRequestID(), ServiceID: service.ID, ApplicationID: refusal.ApplicationID,
		Method: r.Method, Host: r.Host, Path: r.URL.Path, Status: answer.status, Reason: refusal.Reason, Detail: refusal.Detail,
	}
	h.Refusals.Note(call, model.Credentials{})
	header.Set("X-Request-Id", call.RequestID)
	switch {
	case refusal.Wait > 0:
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(refusal.Wait.Seconds()))))
	case answer.status == http.StatusUnauthorized && !request.form.Has("client_secret"):
		header.Set("WWW-Authenticate", `Basic realm="token"`)
	case answer.status == http.StatusMethodNotAllowed:
		header.Set("Allow", http.MethodPost)
	}
	return c.JSON(answer.status, answer)
}
