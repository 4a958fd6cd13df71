package importer

import (
	"strconv"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// metricSource has the zero backend for a service's own metric.
type metricSource struct {
	threescale.Metric
	backend threescale.Backend
}

// serviceOriginal keeps to the rule at the head of originals.go.
type serviceOriginal struct{ *serviceWork }

// Parts also tell whether an address was left out, so that it arrives once no other service has its host.
func (o serviceOriginal) Parts() parts {
	s, flows := o.source, o.source.Flows
	var metrics []string
	for _, m := range o.metricSources {
		metrics = append(metrics, facts(m.SystemName, o.metricNames[m.ParentID], m.FriendlyName, m.Unit, m.Description, m.backend.ID.String(), m.backend.Name))
	}
	return parts{
		imported.SettingsPart: facts(s.Name, s.Description, s.SupportEmail, string(s.BackendVersion), s.State, s.DeploymentOption,
			s.BuyerPlanChangePermission, mapFacts(s.Annotations),
			sentFlagFacts(s.ReferrerFiltersRequired, s.MandatoryAppKey, s.BuyersManageApps, s.BuyersManageKeys,
				s.BuyerKeyRegenerateEnabled, s.CustomKeysEnabled, s.IntentionsRequired, s.BuyerCanSelectPlan),
			flagFacts(flows.StandardFlowEnabled, flows.ImplicitFlowEnabled, flows.ServiceAccountsEnabled, flows.DirectAccessGrantsEnabled)),
		imported.TokenPart:      facts(o.Token),
		imported.MetricsPart:    unorderedFacts(metrics),
		imported.DraftPart:      facts(o.draftFacts(), flagFacts(o.Draft.StagingURL == "", o.Draft.ProductionURL == "")),
		imported.StagingPart:    facts(o.configFacts(s.Staging), flagFacts(o.Staging != nil && o.Staging.Config.StagingURL == "")),
		imported.ProductionPart: o.configFacts(s.Production),
	}
}

func (o serviceOriginal) draftFacts() string {
	mounts := factsOfEach(o.source.Mounts, func(mount threescale.Mount) string {
		backend := o.backends[mount.BackendID]
		return facts(mount.Path, backend.PrivateEndpoint, factsOfEach(inOrder(backend.Rules), o.ruleFacts))
	})
	return facts(o.proxyFacts(o.source.Proxy), factsOfEach(o.source.Policies, policyFacts), factsOfEach(inOrder(o.source.Rules), o.ruleFacts), mounts)
}

// configFacts leave out the version's number: deploying the same again changes nothing.
func (o serviceOriginal) configFacts(config *threescale.Config) string {
	if config == nil {
		return ""
	}
	proxy, hosts := config.Content.Proxy, ""
	if proxy.Endpoint+proxy.SandboxEndpoint == "" {
		hosts = facts(proxy.Hosts...)
	}
	return facts(o.proxyFacts(proxy.Proxy), factsOfEach(proxy.Policies, policyFacts), factsOfEach(proxy.Rules, o.ruleFacts), hosts)
}

func (o serviceOriginal) proxyFacts(p threescale.Proxy) string {
	var issuer string
	if o.AuthMode == model.AuthOIDC {
		issuer = facts(p.Issuer, p.IssuerType, p.ClientIDClaim, p.ClientIDClaimType, p.PublicIssuer, p.Audience, p.IssuerCA)
		if p.AllowIDTokenClaims {
			issuer = facts(issuer, "allow ID token claims")
		}
	}
	settings := facts(p.Endpoint, p.SandboxEndpoint, p.APIBackend, p.UpstreamCA, p.CredentialsLocation, p.AuthUserKey, p.AuthAppID, p.AuthAppKey,
		p.SecretToken, p.HostnameRewrite, p.OAuthLoginURL, p.APITestPath,
		p.AuthFailed, p.AuthFailedType, p.AuthMissing, p.AuthMissingType, p.NoMatch, p.NoMatchType, p.LimitsExceeded, p.LimitsExceededType,
		numberFacts(p.AuthFailedStatus, p.AuthMissingStatus, p.NoMatchStatus, p.LimitsExceededStatus), issuer)
	// Only when they are on, so that marks from before these settings stay valid.
	if p.NeedsNoBackend {
		settings = facts(settings, "needs no backend")
	}
	if p.KeepLocations {
		return facts(settings, "keep upstream locations")
	}
	return settings
}

func policyFacts(p threescale.Policy) string {
	return facts(p.Name, p.Version, flagFacts(p.Enabled == nil || *p.Enabled), jsonFacts(p.Configuration))
}

func (o serviceOriginal) ruleFacts(r threescale.Rule) string {
	return facts(r.HTTPMethod, r.Pattern, mapFacts(r.Conditions), r.Metric, o.metricNames[r.MetricID], strconv.FormatInt(r.Delta, 10), flagFacts(r.Last))
}
