package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// configWork is the translation of a draft, or of what an environment serves.
type configWork struct {
	*serviceWork
	config model.Config
	// unlike says in what the config would admit or route calls otherwise than the original.
	unlike []string
}

func (c *configWork) cannotReproduce(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.unlike, text) {
		c.unlike = append(c.unlike, text)
	}
}

func (w *serviceWork) translateConfigs() {
	w.Production = w.deployment(model.Production, w.source.Production)
	w.Staging = w.deployment(model.Staging, w.source.Staging)
	if w.Production != nil && w.Staging == nil {
		w.note("Staging serves production's version, since a version reaches production only through it.")
	}
	w.translateDraft()
	if w.AuthMode == model.AuthOIDC && w.Draft.OIDC.Issuer != "" {
		w.noteIssuer()
	} else if w.AuthMode == model.AuthOIDC && w.Draft.OIDC.Builtin() {
		w.note("Its built-in issuer has a new address and new signing keys here, so callers must get their tokens there. Their secrets go on working.")
	}
}

func (w *serviceWork) translateDraft() {
	c := &configWork{serviceWork: w, unlike: slices.Clone(w.faults)}
	proxy, rules := w.source.Proxy, inOrder(w.source.Rules)
	mounts, flattened := w.draftMounts(), slices.Clone(rules)
	for _, mount := range mounts {
		proxy.APIBackend, flattened = cmp.Or(proxy.APIBackend, mount.url), append(flattened, mount.flattened()...)
	}
	c.translate(proxy, model.DefaultIntegration(), w.source.Policies, rules)
	c.translateRoutes(mounts)
	c.config.Routes = slices.DeleteFunc(c.config.Routes, func(route model.Route) bool { return route.BackendID == 0 })
	w.configSources[imported.DraftPart] = configSource{proxy, w.source.Policies, flattened, &w.Draft}
	if w.Draft = c.config; len(c.unlike) > 0 {
		w.note("The draft is not the same as 3scale's, so mend it before you deploy it: %s.", strings.Join(c.unlike, "; "))
	}
}

func inOrder(rules []threescale.Rule) []threescale.Rule {
	return slices.SortedStableFunc(slices.Values(rules), func(a, b threescale.Rule) int { return cmp.Compare(a.Position, b.Position) })
}

// deployment is nil unless the environment can serve here just what it serves there.
func (w *serviceWork) deployment(env model.Environment, source *threescale.Config) *model.Deployment {
	if source == nil {
		return nil
	}
	c, proxy := &configWork{serviceWork: w, unlike: slices.Clone(w.faults)}, source.Content.Proxy
	if mode, _ := modeOf(cmp.Or(proxy.AuthenticationMethod, source.Content.BackendVersion, w.source.BackendVersion)); mode != w.AuthMode {
		c.cannotReproduce("it was deployed with another authentication mode than the service has now")
	}
	if hosts := proxy.Hosts; len(hosts) > 0 && proxy.Endpoint+proxy.SandboxEndpoint == "" {
		if env == model.Production {
			proxy.Endpoint = "https://" + hosts[0]
		} else {
			proxy.SandboxEndpoint = "https://" + hosts[len(hosts)-1]
		}
	}
	mounts, policies := c.unroute(proxy.Policies)
	if len(mounts) == 0 {
		mounts = c.rootMount(proxy.APIBackend, proxy.Rules)
	}
	c.translate(proxy.Proxy, apicastFallbacks(), policies, c.shareOutRules(mounts, proxy.Rules))
	c.translateRoutes(mounts)
	deployment := &model.Deployment{Environment: env, Version: source.Version, Config: c.config}
	w.configSources[imported.PartOf(env)] = configSource{proxy.Proxy, proxy.Policies, proxy.Rules, &deployment.Config}
	if !c.config.Deployable() && len(c.unlike) == 0 {
		c.cannotReproduce("it has no private base URL, which only plugins and service meshes do without")
	}
	if len(c.unlike) > 0 {
		w.holdBack(env, strings.Join(c.unlike, "; "))
		return nil
	}
	return deployment
}

func (w *serviceWork) holdBack(env model.Environment, why string) {
	if w.HeldBack = append(w.HeldBack, env); env == model.Production {
		w.note("NOT PROMOTED to production: %s.", why)
	} else {
		w.note("Not deployed to staging: %s.", why)
	}
}

// apicastFallbacks are what APIcast goes by where a config is silent.
func apicastFallbacks() model.Integration {
	in := model.DefaultIntegration()
	in.AuthMissing.Status, in.LimitsExceeded.Body = 401, "Limits exceeded"
	for _, reply := range in.ErrorReplies() {
		reply.ContentType = "text/plain; charset=utf-8"
	}
	return in
}

func (c *configWork) translate(proxy threescale.Proxy, defaults model.Integration, policies []threescale.Policy, rules []threescale.Rule) {
	c.config.Integration = defaults
	c.translatePolicies(policies)
	c.translateSettings(proxy, defaults)
	c.config.Rules = c.translateRules(rules)
}

func (w *serviceWork) noteIssuer() {
	if w.Draft.OIDC.CanSync() {
		w.note("Client sync starts paused. Once 3scale's own sync has stopped, adopt the clients and resume it on the service's identity provider page.")
	} else {
		w.note("The issuer came without a client ID and secret, so no client is synced until you enter them, adopt the clients and resume sync.")
	}
	w.note("A token's iss must be the issuer as entered. If the provider goes by another address, enter that as the public issuer.")
}
