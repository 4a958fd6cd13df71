package importing_test

import (
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

func TestALaterRunKeepsTheInitialAccessTokenForTheSameServer(t *testing.T) {
	t.Parallel()
	source := harness.Start(t)
	m := &move{Gatehouse: harness.Start(t), t: t, from: source.AdminURL(), token: harness.AdminToken}
	service := source.NewService(harness.ServiceSpec{
		Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) {
			in.OIDC = model.OIDC{Issuer: issuer.Start(t, m.Clock.Now).URL, IssuerType: model.IssuerDCR, InitialAccessToken: "the-source's"}
		},
	})
	token := func() string { return m.rollout(int(service.ID)).Draft.OIDC.InitialAccessToken }
	m.run()
	harness.Equal(t, "the token, which the source does not show", token(), "")
	harness.Must(m.Core().Integrations.SaveDraft(t.Context(), service.ID, func(in *model.Integration) error { return in.OIDC.SetInitialAccessToken("ours") }))(t)

	service.Configure(func(in *model.Integration) { in.TestPath = "/ping" })
	m.run()
	harness.Equal(t, "the changed setting", m.rollout(int(service.ID)).Draft.TestPath, "/ping")
	harness.Equal(t, "the token", token(), "ours")

	service.Configure(func(in *model.Integration) { in.OIDC.Issuer = issuer.Start(t, m.Clock.Now).URL })
	m.run()
	harness.Equal(t, "the token for another server", token(), "")
}
