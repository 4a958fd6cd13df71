package released_test

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/migrations"
)

var keepAs = flag.String("keep", "", "keep the sample that this version writes in this new folder, such as testdata/format-2")

func TestThisVersionWritesASample(t *testing.T) {
	sample := *keepAs
	if sample == "" {
		sample = filepath.Join(t.TempDir(), "sample")
	}
	if err := os.Mkdir(sample, 0o750); err != nil {
		t.Fatal(err)
	}
	storage := server.Storage{DataDir: t.TempDir()}
	g := harness.Start(t, harness.WithAdmin, func(c *server.Config) { c.Storage, c.Now = storage, writtenAt })
	token := fill(t, g)
	g.Stop()

	var sums []string
	for _, name := range harness.Must(fs.Glob(migrations.Files, "*.sql"))(t) {
		sums = append(sums, migrationSum(t, name))
	}
	write := func(name, text string) error {
		return os.WriteFile(filepath.Join(sample, name), []byte(text+"\n"), 0o600)
	}
	if err := errors.Join(
		server.Backup(t.Context(), storage, filepath.Join(sample, server.DatabaseFile)),
		write(server.MasterKeyFile, read(t, storage.DataDir, server.MasterKeyFile)),
		write(accessTokenFile, token),
		write(migrationsFile, strings.Join(sums, "\n")),
	); err != nil {
		t.Fatal(err)
	}
	checkWhole(t, sample, scratchCopy(t, sample))
}

func fill(t *testing.T, g *harness.Gatehouse) (accessToken string) {
	ctx, r := t.Context(), g.Core()
	keys := g.NewService(harness.ServiceSpec{Name: "Keys", Limits: map[model.Period]int64{model.Eternity: callsAllowed}, Integration: func(in *model.Integration) {
		headers := model.NewPolicy("headers")
		headers.Configuration = []byte(`{"response":[{"op":"set","header":"X-Sample","value":"yes"}]}`)
		in.Policies = append(in.Policies, headers)
	}})
	app := keys.NewApplication(consumers.NewApplication{UserKey: revokedKey})
	replaced := harness.Must(r.Keys.Regenerate(ctx, app.ID, replacedKey))(t)
	harness.Must(r.Keys.Rotate(ctx, app.ID, replaced.Keys[0].ID, 24*time.Hour, userKey))(t)
	for range callsMade {
		keys.Get("/?user_key=" + userKey)
	}
	keys.Get("/?user_key=" + revokedKey)

	pairs := g.NewService(harness.ServiceSpec{Name: "Pairs", Settings: func(s *model.ServiceSettings) { s.AuthMode, s.ReferrerFiltersRequired = model.AuthAppID, true }})
	harness.Must(r.Applications.AddReferrerFilter(ctx, pairs.NewApplication(consumers.NewApplication{AppID: appID, AppKeys: []string{appKey}}).ID, "example.test"))(t)

	// The issuer is in the draft only, and paused before it has credentials, so nothing ever calls it.
	const issuer = "https://issuer.invalid/realms/sample"
	clients := g.NewService(harness.ServiceSpec{Name: "Clients", Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC }})
	draft := func(settings model.OIDC) error {
		_, err := r.Integrations.SaveDraft(ctx, clients.ID, func(in *model.Integration) error {
			in.OIDC = settings
			return nil
		})
		return err
	}
	if err := errors.Join(draft(model.OIDC{Issuer: issuer}), r.Syncs.Pause(ctx, clients.ID, issuer, true)); err != nil {
		t.Fatal(err)
	}
	clients.NewApplication(consumers.NewApplication{AccountID: g.NewAccount("Sample customer", developerPassword).ID, AppID: clientID, AppKeys: []string{clientSecret}})
	g.NewService(harness.ServiceSpec{
		Name:        "Machines",
		Settings:    func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) { in.OIDC.IssuerType = model.IssuerBuiltin },
	}).NewApplication(consumers.NewApplication{AppID: machineID, AppKeys: []string{clientSecret}})
	admin := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Staff}))(t)[0]
	_, accessToken, err := r.Tokens.Create(ctx, admin, model.AccessTokenSettings{Name: "Sample", Scopes: model.Scopes()})
	if err := errors.Join(err,
		draft(model.OIDC{Issuer: issuer, ClientID: "gatehouse", ClientSecret: issuerSecret}),
		r.Settings.UpdatePortal(ctx, func(p *model.PortalSettings) { p.Name = "Sample APIs" }),
	); err != nil {
		t.Fatal(err)
	}
	return accessToken
}
