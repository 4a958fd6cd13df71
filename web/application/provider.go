package application

import (
	"cmp"
	"context"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/views/curl"
	"gatehouse/web/page"
)

// discoveryTimeout is how long a page waits for a provider whose endpoints are not known yet.
const discoveryTimeout = 2 * time.Second

// providers lists the deployments' providers, each once.
func (p Pages) providers(ctx context.Context, deployments []model.Deployment) []views.Provider {
	var providers []views.Provider
	for _, deployment := range deployments {
		if !deployment.Config.OIDC.HasIssuer() {
			continue
		}
		provider := p.provider(ctx, deployment)
		if len(providers) > 0 && providers[0].Issuer == provider.Issuer {
			providers[0].Environments = append(providers[0].Environments, deployment.Environment)
		} else {
			providers = append(providers, provider)
		}
	}
	return providers
}

func (p Pages) provider(ctx context.Context, deployment model.Deployment) views.Provider {
	ctx, cancel := context.WithTimeout(ctx, discoveryTimeout)
	defer cancel()
	settings := deployment.Config.OIDC
	provider := views.Provider{Environments: []model.Environment{deployment.Environment}, Issuer: cmp.Or(settings.PublicIssuer, settings.Issuer)}
	if provider.Builtin = settings.Builtin(); provider.Builtin {
		if url, err := p.Issuers.URL(ctx, deployment.ServiceID); err == nil {
			provider.Issuer, provider.Endpoints.TokenEndpoint = url, url+model.TokenPath
		}
		return provider
	}
	// The cause of a failure may name an internal address, so it is left to the admin's connection test.
	if discovery, err := p.Providers.Discovery(ctx, settings); err == nil {
		provider.Endpoints = discovery.Public
	}
	return provider
}

func (p Pages) revealTokenCurl(c echo.Context) error {
	ctx, app := c.Request().Context(), Of(c)
	deployment, err := p.Catalogue.Deployment(ctx, app.ServiceID, model.Environment(c.Param("environment")))
	if err != nil {
		return err
	}
	key, ok := app.CurrentKey()
	if !ok || app.Service.AuthMode != model.AuthOIDC || !deployment.Config.OIDC.HasIssuer() {
		return model.ErrNotFound
	}
	endpoint := p.provider(ctx, deployment).Endpoints.TokenEndpoint
	if endpoint == "" {
		return model.Refuse("The identity provider's token endpoint is not known just now. Try again in a moment.")
	}
	secret, err := p.Scope(c).RevealKey(ctx, app.ID, key.ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "Get a token", curl.Token(app, endpoint, secret), URL(c))
}
