// Package oauth serves the built-in issuers on the developer portal's listener: discovery, key sets and tokens.
package oauth

import (
	"log/slog"
	"net/http"
	"net/netip"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/oidc/builtin"
)

// Deps are what the endpoints depend on.
type Deps struct {
	Issuers  *builtin.Issuers
	Refusals *refusals.Log
	Log      *slog.Logger
	// ClientAddr is the caller's address, believing trusted proxies only.
	ClientAddr func(*http.Request) netip.Addr
}

type endpoints struct{ Deps }

// Mount adds the endpoints to e.
func Mount(e *echo.Echo, deps Deps) {
	const issuer = model.IssuersPath + "/:service"
	h, reading := endpoints{deps}, []string{http.MethodGet, http.MethodHead}
	e.Match(reading, issuer+"/.well-known/openid-configuration", h.ofService(h.discovery))
	e.Match(reading, "/.well-known/oauth-authorization-server"+issuer, h.ofService(h.discovery))
	e.Match(reading, issuer+model.KeySetPath, h.ofService(h.keySet))
	// A token request by GET is a common slip, and gets an answer that says so.
	e.Match([]string{http.MethodPost, http.MethodGet}, issuer+model.TokenPath, h.ofService(h.token))
}

// problem is an error as RFC 6749 section 5.2 has it. Its description must hold no quote or backslash.
type problem struct {
	status      int
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (h endpoints) ofService(handle func(echo.Context, *directory.Service) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		header := c.Response().Header()
		header.Set("Cache-Control", "no-store")
		header.Set("Pragma", "no-cache")
		header.Set("X-Content-Type-Options", "nosniff")
		id, _ := model.ParseID(c.Param("service")) // 0 names no service
		service := h.Issuers.Service(id)
		if service == nil {
			return c.JSON(http.StatusNotFound, problem{Code: "invalid_request", Description: "No service has its built-in issuer at this address."})
		}
		err := handle(c, service)
		if err == nil || c.Response().Committed {
			return nil // or the caller has gone
		}
		h.Log.Error("a built-in issuer could not answer", "service", service.SystemName, "error", err)
		return c.JSON(http.StatusServiceUnavailable, problem{Code: "temporarily_unavailable", Description: "Try again shortly."})
	}
}

func (h endpoints) discovery(c echo.Context, service *directory.Service) error {
	url, err := h.Issuers.URL(c.Request().Context(), service.ID)
	if err != nil {
		return err
	}
	return public(c, struct {
		Issuer        string   `json:"issuer"`
		TokenEndpoint string   `json:"token_endpoint"`
		KeysURL       string   `json:"jwks_uri"`
		Grants        []string `json:"grant_types_supported"`
		AuthMethods   []string `json:"token_endpoint_auth_methods_supported"`
		ResponseTypes []string `json:"response_types_supported"`
		SubjectTypes  []string `json:"subject_types_supported"`
		// There are no ID tokens, but APIcast and others take the access tokens' algorithms from here.
		Algorithms []string `json:"id_token_signing_alg_values_supported"`
	}{
		url, url + model.TokenPath, url + model.KeySetPath, []string{clientCredentials}, []string{"client_secret_basic", "client_secret_post"},
		[]string{}, []string{"public"}, []string{string(oidc.BuiltinAlgorithm)},
	})
}

func (h endpoints) keySet(c echo.Context, service *directory.Service) error {
	return public(c, h.Issuers.KeySet(service))
}

func public(c echo.Context, document any) error {
	c.Response().Header().Set("Access-Control-Allow-Origin", "*")
	return c.JSON(http.StatusOK, document)
}
