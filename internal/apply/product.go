package apply

import (
	"cmp"
	"reflect"
	"slices"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func (r *run) applyProduct(p *manifest.Product) error {
	res, err := r.putService(p.Place, p.SystemName, func(s *model.ServiceSettings, _ bool) { editService(s, p) })
	if err != nil {
		return err
	}
	if err := r.applyUsages(res.ServiceID, p); err != nil {
		return err
	}
	if err := r.applyCounting(res, p.Counting); err != nil {
		return err
	}
	if err := r.applyIntegration(res, p); err != nil {
		return err
	}
	if err := r.applyFeatures(res.ServiceID, or(p.Gatehouse).Features); err != nil {
		return err
	}
	if err := r.applyPlans(res, p); err != nil {
		return err
	}
	return r.applyDocuments(res.ServiceID, or(p.Gatehouse).Documents)
}

// putService creates or edits the service with the system name. A new one has no rule yet.
func (r *run) putService(at manifest.Place, systemName string, edit func(s *model.ServiceSettings, isNew bool)) (*resource, error) {
	service, err := named[model.Service](r, systemName)
	created := service.ID == 0
	if err == nil && created {
		// The rest is set afterwards, so that it shows among the changes.
		settings, edited := model.DefaultServiceSettings(), model.DefaultServiceSettings()
		edit(&edited, true)
		settings.Name, settings.DeploymentOption = edited.Name, edited.DeploymentOption
		if service, err = r.services.CreateIn(r.Tx, systemName, settings); err == nil {
			err = services.ReplaceRules(r.Tx, model.OfService(service.ID), nil, nil)
		}
	}
	if err != nil {
		return nil, at.Blame(err)
	}
	res, err := r.meet(at, model.AppliedResource{Owner: model.OfService(service.ID), SystemName: service.SystemName, Created: created})
	if err != nil {
		return nil, err
	}
	wanted := service.ServiceSettings
	if edit(&wanted, created); wanted.Validate() != nil || !reflect.DeepEqual(wanted, service.ServiceSettings) {
		_, err = r.services.UpdateIn(r.Tx, service.ID, func(s *model.ServiceSettings) { *s = wanted })
	}
	return res, at.Blame(err)
}

func editService(s *model.ServiceSettings, p *manifest.Product) {
	s.Name, s.Description = p.Name, p.Description
	if d := or(p.Deployment); d.ApicastHosted != nil {
		s.DeploymentOption = "hosted"
	} else if d.ApicastSelfManaged != nil {
		s.DeploymentOption = "self_managed"
	}
	switch a := p.Authentication(); {
	case a.UserKey != nil:
		s.AuthMode = model.AuthUserKey
	case a.AppKeyAppID != nil:
		s.AuthMode = model.AuthAppID
	case a.OIDC != nil:
		s.AuthMode = model.AuthOIDC
		set(&s.Flows, (*model.Flows)(a.OIDC.AuthenticationFlow))
	}
	extras := or(p.Gatehouse)
	setText(&s.SupportEmail, extras.SupportEmail)
	setText(&s.DeploymentOption, extras.DeploymentOption)
	takeGiven(usageRulesOf(&s.UsageRules), extras.UsageRules)
}

// usageRulesOf points into the model, and so serves for reading and for setting.
func usageRulesOf(u *model.UsageRules) manifest.UsageRules {
	return manifest.UsageRules{
		ReferrerFiltersRequired: &u.ReferrerFiltersRequired, MandatoryAppKey: &u.MandatoryAppKey, BuyersManageApps: &u.BuyersManageApps,
		BuyersManageKeys: &u.BuyersManageKeys, BuyerKeyRegenerateEnabled: &u.BuyerKeyRegenerateEnabled, ShowKeysOnce: &u.ShowKeysOnce,
		CustomKeysEnabled: &u.CustomKeysEnabled, IntentionsRequired: &u.IntentionsRequired, BuyerCanSelectPlan: &u.BuyerCanSelectPlan,
		BuyerPlanChangePermission: &u.BuyerPlanChangePermission,
	}
}

func responsesOf(in *model.Integration) manifest.GatewayResponse {
	failed, missing, noMatch, exceeded := &in.AuthFailed, &in.AuthMissing, &in.NoMatch, &in.LimitsExceeded
	return manifest.GatewayResponse{
		ErrorStatusAuthFailed: &failed.Status, ErrorHeadersAuthFailed: &failed.ContentType, ErrorAuthFailed: &failed.Body,
		ErrorStatusAuthMissing: &missing.Status, ErrorHeadersAuthMissing: &missing.ContentType, ErrorAuthMissing: &missing.Body,
		ErrorStatusNoMatch: &noMatch.Status, ErrorHeadersNoMatch: &noMatch.ContentType, ErrorNoMatch: &noMatch.Body,
		ErrorStatusLimitsExceeded: &exceeded.Status, ErrorHeadersLimitsExceeded: &exceeded.ContentType, ErrorLimitsExceeded: &exceeded.Body,
	}
}

// takeGiven is set for each field of a struct of pointers.
func takeGiven[T any](settings, given T) {
	for field, value := range reflect.ValueOf(given).Fields() {
		if !value.IsNil() {
			reflect.ValueOf(settings).FieldByIndex(field.Index).Elem().Set(value.Elem())
		}
	}
}

// editDraft saves a draft if the edit changes it.
func (r *run) editDraft(at manifest.Place, serviceID model.ID, edit func(*model.Integration) error) error {
	rollout, err := services.FindRollout(r.View, serviceID)
	if err != nil {
		return err
	}
	wanted := rollout.Draft
	if err := edit(&wanted.Integration); err != nil {
		return err
	}
	if wanted.Validate() == nil && wanted.Equal(rollout.Draft) && wanted.PrivateURL == rollout.Draft.PrivateURL {
		return nil
	}
	return at.Blame(r.integrations.EditDraft(r.Tx, serviceID, func(in *model.Integration) error {
		*in = wanted.Integration
		return nil
	}))
}

func (r *run) applyIntegration(res *resource, p *manifest.Product) error {
	e, extras, a := &expansion{given: r.Variables, stored: res.before.secrets}, or(p.Gatehouse), p.Authentication()
	return r.editDraft(p.Place, res.ServiceID, func(in *model.Integration) (err error) {
		for _, urls := range []manifest.PublicURLs{p.Gateway().PublicURLs, extras.PublicURLs} {
			takeGiven(manifest.PublicURLs{StagingPublicBaseURL: &in.StagingURL, ProductionPublicBaseURL: &in.ProductionURL}, urls)
		}
		set(&in.UserKeyName, or(a.UserKey).AuthUserKey)
		set(&in.AppIDName, or(a.AppKeyAppID).AppID)
		set(&in.AppKeyName, or(a.AppKeyAppID).AppKey)
		setText(&in.CredentialsLocation, a.AnyMode().Credentials)
		set(&in.HostRewrite, or(a.AnyMode().Security).HostHeader)
		takeGiven(responsesOf(in), or(a.AnyMode().GatewayResponse))
		set(&in.TestPath, extras.TestPath)
		set(&in.TestMethod, extras.TestMethod)
		set(&in.UpstreamCA, extras.UpstreamCA)
		set(&in.KeepLocations, extras.KeepUpstreamLocations)
		set(&in.NeedsNoBackend, extras.NeedsNoBackend)
		if token := or(or(a.AnyMode().Security).SecretToken); token != "" {
			in.SecretToken = e.text(token)
		}
		r.editIssuer(&in.OIDC, p, e)
		if e.missing != "" {
			return missingVariable(a.Place, e.missing)
		}
		in.Policies, err = r.chainOf(p, in.Policies, e)
		in.PolicySecrets = slices.Compact(slices.Sorted(slices.Values(e.disguised)))
		return err
	})
}

func missingVariable(at manifest.Place, name string) error {
	return at.Mistake("it needs the environment variable %s, which is not set (those that begin with GATEHOUSE_ cannot be used)", name)
}

// editIssuer goes on without a secret that only client sync needs, since calls are served the same.
func (r *run) editIssuer(o *model.OIDC, p *manifest.Product, e *expansion) {
	given, extras := or(p.Authentication().OIDC), or(or(p.Gatehouse).OIDC)
	if or(given.IssuerType) != "" {
		setText(&o.IssuerType, given.IssuerType)
	}
	if endpoint := given.Endpoint(); endpoint != nil {
		o.SetIssuer(e.text(*endpoint))
	}
	set(&o.ClientIDClaim, given.JWTClaimWithClientID)
	setText(&o.ClientIDClaimType, given.JWTClaimWithClientIDType)
	set(&o.PublicIssuer, extras.PublicIssuer)
	set(&o.Audience, extras.Audience)
	set(&o.CA, extras.CA)
	set(&o.AllowIDTokenClaims, extras.AllowIDTokenClaims)
	set(&o.ClientID, extras.ClientID)
	if o.ClientIDClaim == "" {
		o.ClientIDClaimType = ""
	} else {
		o.ClientIDClaimType = cmp.Or(o.ClientIDClaimType, model.Plain)
	}
	for _, secret := range [][2]*string{{&o.ClientSecret, extras.ClientSecret}, {&o.InitialAccessToken, extras.InitialAccessToken}} {
		// What is stored is not offered: SetIssuer has kept it if the server is the same.
		optional := expansion{given: e.given}
		if value := optional.text(or(secret[1])); secret[1] != nil && optional.missing == "" {
			*secret[0] = value
		} else if secret[1] != nil && *secret[0] == "" {
			r.note(p.Authentication().Place, "the environment variable %s is not set, so no client is synced to the identity provider", optional.missing)
		}
	}
}

// chainOf keeps a stored entry whose configuration differs only in how it is written.
func (r *run) chainOf(p *manifest.Product, stored model.Chain, e *expansion) (chain model.Chain, err error) {
	for _, policy := range p.Policies {
		configuration, err := e.configuration(policy)
		switch {
		case e.missing != "":
			return nil, missingVariable(policy.Place, e.missing)
		case err != nil:
			return nil, policy.Mistake("%s must hold the configuration as JSON", policy.ConfigurationRef.Text())
		}
		entry := model.Policy{
			Name: model.Trim(policy.Name), Version: cmp.Or(model.Trim(policy.Version), "builtin"), Enabled: *cmp.Or(policy.Enabled, new(true)),
			Configuration: cmp.Or(configuration, &tree.Node{Kind: tree.Map}).JSON(),
		}
		if i := slices.IndexFunc(stored, entry.ConfiguredAs); i >= 0 {
			entry.Configuration = stored[i].Configuration
		}
		if err := r.grammar.CheckPolicy(entry); err != nil && !stored.Holds(entry) {
			return nil, policy.Mistake("the policy %.80q is not valid: %v", entry.Name, err)
		}
		chain = append(chain, entry)
	}
	service, err := named[model.Service](r, p.SystemName)
	if service.ReferrerFiltersRequired && chain.Index(model.PolicyReferrer) < 0 && stored.Enabled(model.PolicyReferrer) {
		chain.Enable(model.PolicyReferrer)
	}
	return chain, err
}
