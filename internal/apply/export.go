package apply

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/lib/tree"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// Export gives the drafts of the services with these system names and their backends, or without any all of both, by system name.
func (a *Applier) Export(ctx context.Context, systemNames []string) (set manifest.Set, err error) {
	// What it leaves out is told by how it looks, which is not enough for someone who may see no secret.
	if err := change.Permit(ctx); err != nil {
		return set, err
	}
	err = a.store.ReadAtOnce(ctx, func(view change.View) error {
		chosen, backends, err := choose(view, systemNames)
		for i := 0; i < len(backends) && err == nil; i++ {
			var backend *manifest.Backend
			backend, err = exportBackend(view, backends[i])
			set.Backends = append(set.Backends, backend)
		}
		hidden := secrets{}
		for i := 0; i < len(chosen) && err == nil; i++ {
			var product *manifest.Product
			product, err = exportProduct(view, chosen[i].ID, hidden)
			set.Products = append(set.Products, product)
		}
		return err
	})
	return set, err
}

func choose(view change.View, systemNames []string) (chosen []model.Service, backends []model.ID, err error) {
	servicesQuery, backendsQuery := view.SQL.Order("system_name"), view.SQL.Model(&model.Backend{}).Order("system_name")
	if len(systemNames) > 0 {
		servicesQuery = servicesQuery.Where("system_name IN ?", systemNames)
		backendsQuery = backendsQuery.Where("id IN (SELECT backend_id FROM mounts JOIN services ON services.id = service_id WHERE services.system_name IN ?)", systemNames)
	}
	chosen, err = queries.All[model.Service](servicesQuery)
	for _, name := range systemNames {
		if err == nil && !slices.ContainsFunc(chosen, func(s model.Service) bool { return s.SystemName == name }) {
			err = model.NewInvalid(model.Base, "No service has the system name %.80q", name)
		}
	}
	return chosen, backends, cmp.Or(err, backendsQuery.Pluck("id", &backends).Error)
}

func exportBackend(view change.View, id model.ID) (*manifest.Backend, error) {
	backend, backendErr := services.FindBackend(view, id)
	counting, err := exportCounting(view, model.OfBackend(id))
	extras := &manifest.BackendExtras{OtherBaseURLs: []string{}, Implicit: backend.Implicit}
	for _, url := range backend.OtherURLs {
		extras.OtherBaseURLs = append(extras.OtherBaseURLs, model.ShortURL(url))
	}
	return &manifest.Backend{
		Name: backend.Name, SystemName: backend.SystemName, Description: backend.Description, PrivateBaseURL: model.ShortURL(backend.PrivateURL),
		Counting: counting, Gatehouse: extras,
	}, cmp.Or(backendErr, err)
}

func exportCounting(view change.View, owner model.Owner) (manifest.Counting, error) {
	metrics, metricsErr := services.ListMetrics(view, owner)
	rules, rulesErr := services.DeployedRules(view, owner)
	counting, bare := manifest.Counting{Metrics: map[string]manifest.Metric{}, Methods: map[string]manifest.Metric{}}, model.Backend{ID: owner.BackendID}.BareMetricName
	for _, m := range metrics {
		if m.IsMethod() {
			counting.Methods[bare(m.SystemName)] = manifest.Metric{FriendlyName: m.FriendlyName, Description: m.Description}
		} else {
			counting.Metrics[bare(m.SystemName)] = manifest.Metric{FriendlyName: m.FriendlyName, Unit: m.Unit, Description: m.Description}
		}
	}
	for _, rule := range rules {
		counting.MappingRules = append(counting.MappingRules,
			manifest.Rule{HTTPMethod: rule.HTTPMethod, Pattern: rule.Pattern, MetricMethodRef: bare(rule.Metric), Increment: rule.Delta, Last: rule.Last})
	}
	return counting, cmp.Or(metricsErr, rulesErr)
}

// exportProduct adds to hidden the secrets that it leaves out.
func exportProduct(view change.View, id model.ID, hidden secrets) (*manifest.Product, error) {
	service, serviceErr := services.Find(view, id)
	rollout, rolloutErr := services.FindRollout(view, id)
	counting, countingErr := exportCounting(view, model.OfService(id))
	mounts, mountsErr := services.ListMounts(view, services.MountFilter{ServiceID: id})
	if err := cmp.Or(serviceErr, rolloutErr, countingErr, mountsErr); err != nil {
		return nil, err
	}
	in := &rollout.Draft.Integration
	p := &manifest.Product{
		Name: service.Name, SystemName: service.SystemName, Description: service.Description, Counting: counting, BackendUsages: map[string]manifest.Usage{},
		Gatehouse: &manifest.ProductExtras{
			SupportEmail: &service.SupportEmail, TestPath: &in.TestPath, TestMethod: new(cmp.Or(in.TestMethod, "GET")), UpstreamCA: &in.UpstreamCA,
			KeepUpstreamLocations: &in.KeepLocations, NeedsNoBackend: &in.NeedsNoBackend, UsageRules: usageRulesOf(&service.UsageRules),
		},
	}
	for _, mount := range mounts {
		p.BackendUsages[mount.Backend.SystemName] = manifest.Usage{Path: mount.Path}
	}
	// A new installation makes its own, so the file need not ask for it.
	hidden.hide(in.SecretToken, service.SystemName, "secret token")
	exportDeployment(p, service, in, hidden)
	for _, policy := range in.Policies {
		configuration, err := tree.ParseJSON(strings.ToValidUTF8(string(policy.Configuration), "\uFFFD"))
		if err != nil {
			return nil, err
		}
		p.Policies = append(p.Policies, manifest.Policy{
			Name: policy.Name, Version: policy.Version, Enabled: &policy.Enabled, Configuration: hidden.hideIn(configuration, in.PolicySecrets, service.SystemName, policy.Name),
		})
	}
	return p, cmp.Or(exportExtras(view, id, p.Gatehouse), exportPlans(view, id, p))
}

func exportDeployment(p *manifest.Product, service model.Service, in *model.Integration, hidden secrets) {
	gateway := &manifest.Gateway{Authentication: exportAuthentication(p, service, in, hidden)}
	urls := manifest.PublicURLs{StagingPublicBaseURL: new(model.ShortURL(in.StagingURL)), ProductionPublicBaseURL: new(model.ShortURL(in.ProductionURL))}
	if !service.Hosted() {
		if gateway.PublicURLs, p.Deployment = urls, (&manifest.Deployment{ApicastSelfManaged: gateway}); service.DeploymentOption != "self_managed" {
			p.Gatehouse.DeploymentOption = &service.DeploymentOption
		}
		return
	}
	// The addresses that a service is given at first have this installation's port.
	staging, production := services.FirstLocalHosts(service)
	if model.HostnameOf(in.StagingURL) == staging {
		urls.StagingPublicBaseURL = nil
	}
	if model.HostnameOf(in.ProductionURL) == production {
		urls.ProductionPublicBaseURL = nil
	}
	p.Deployment, p.Gatehouse.PublicURLs = &manifest.Deployment{ApicastHosted: gateway}, urls
}

func exportAuthentication(p *manifest.Product, service model.Service, in *model.Integration, hidden secrets) *manifest.Authentication {
	common := manifest.AnyMode{Credentials: new(string(in.CredentialsLocation)), Security: &manifest.Security{HostHeader: &in.HostRewrite}, GatewayResponse: new(responsesOf(in))}
	switch service.AuthMode {
	case model.AuthUserKey:
		return &manifest.Authentication{UserKey: &manifest.UserKey{AuthUserKey: &in.UserKeyName, AnyMode: common}}
	case model.AuthAppID:
		return &manifest.Authentication{AppKeyAppID: &manifest.AppKey{AppID: &in.AppIDName, AppKey: &in.AppKeyName, AnyMode: common}}
	}
	o := &in.OIDC
	extras := &manifest.OIDCExtras{ClientID: &o.ClientID, PublicIssuer: &o.PublicIssuer, Audience: &o.Audience, CA: &o.CA, AllowIDTokenClaims: &o.AllowIDTokenClaims}
	if p.Gatehouse.OIDC = extras; o.ClientSecret != "" {
		extras.ClientSecret = new(hidden.hide(o.ClientSecret, service.SystemName, "oidc client secret"))
	}
	if o.InitialAccessToken != "" {
		extras.InitialAccessToken = new(hidden.hide(o.InitialAccessToken, service.SystemName, "oidc initial access token"))
	}
	return &manifest.Authentication{OIDC: &manifest.OIDC{
		IssuerType: new(string(o.IssuerType)), IssuerEndpoint: new(manifest.Escape(o.Issuer)), AuthenticationFlow: (*manifest.Flows)(&service.Flows),
		JWTClaimWithClientID: &o.ClientIDClaim, JWTClaimWithClientIDType: new(string(cmp.Or(o.ClientIDClaimType, model.Plain))), AnyMode: common,
	}}
}
