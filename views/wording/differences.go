package wording

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/model"
)

// Difference is one setting that two configs disagree on. Before and After hold no secret, and
// have a line for each item where the setting is a list.
type Difference struct {
	Setting, Before, After string
}

// Differences lists what changes from one config to another.
func Differences(before, after model.Config) []Difference {
	var differences []Difference
	earlier := settingsOf(before)
	for i, now := range settingsOf(after) {
		was := earlier[i]
		if was == now {
			continue
		}
		if was.shown == now.shown {
			now.shown += "\n(" + now.hiddenName + " changed)"
		}
		differences = append(differences, Difference{now.name, cmp.Or(was.shown, "none"), cmp.Or(now.shown, "none")})
	}
	return differences
}

// setting is one comparable part of a config. Its hidden part is compared but never shown.
type setting struct {
	name, shown        string
	hiddenName, hidden string
}

func settingsOf(c model.Config) []setting {
	settings := []setting{
		privateURLSetting(c),
		backendsSetting(c),
		{name: "Staging public base URL", shown: model.ShortURL(c.StagingURL)},
		{name: "Production public base URL", shown: model.ShortURL(c.ProductionURL)},
		{name: "Credentials location", shown: string(c.CredentialsLocation)},
		{name: "API key name", shown: c.UserKeyName},
		{name: "App ID name", shown: c.AppIDName},
		{name: "App key name", shown: c.AppKeyName},
		{name: "Secret token", shown: model.Mask, hiddenName: "value", hidden: c.SecretToken},
		{name: "Host rewrite", shown: c.HostRewrite},
		certificatesSetting("Private API's CA", c.UpstreamCA),
		flagSetting("Private URL", c.NeedsNoBackend, "not needed", "needed"),
		flagSetting("Private URL in redirects", c.KeepLocations, "kept", "made public"),
		{name: "Test path", shown: strings.TrimSpace(c.TestMethod + " " + c.TestPath)},
		{name: "Policy values left out of exports", shown: strconv.Itoa(len(c.PolicySecrets)), hiddenName: "values", hidden: strings.Join(c.PolicySecrets, "\n")},
		{name: "OAuth login URL", shown: c.OAuthLoginURL},
		{name: "OpenID Connect issuer", shown: c.OIDC.Issuer},
		{name: "Issuer type", shown: string(c.OIDC.IssuerType)},
		{name: "Public issuer", shown: c.OIDC.PublicIssuer},
		{name: "Required audience", shown: c.OIDC.Audience},
		certificatesSetting("Issuer's private CA", c.OIDC.CA),
		flagSetting("ID token claims", c.OIDC.AllowIDTokenClaims, "allowed", "refused"),
		{name: "Sync client", shown: c.OIDC.ClientID, hiddenName: "secret", hidden: c.OIDC.ClientSecret},
		{name: "Initial access token", shown: maskIfSet(c.OIDC.InitialAccessToken), hiddenName: "value", hidden: c.OIDC.InitialAccessToken},
		{name: "Client ID claim", shown: c.OIDC.ClientIDClaim, hiddenName: "type", hidden: string(c.OIDC.ClientIDClaimType)},
	}
	for _, reply := range c.ErrorReplies() {
		shown := fmt.Sprintf("%d %s\n%s", reply.Status, reply.ContentType, reply.Body)
		settings = append(settings, setting{name: reply.Label + " error", shown: shown})
	}
	return append(settings, rulesSetting(c), policiesSetting(c))
}

func privateURLSetting(c model.Config) setting {
	if !c.Plain() {
		return setting{name: "Private base URL"}
	}
	return setting{name: "Private base URL", shown: model.ShortURL(c.PrivateURL)}
}

func backendsSetting(c model.Config) setting {
	var lines []string
	for _, route := range c.Routes {
		var addresses []string
		for _, address := range route.URLs {
			addresses = append(addresses, model.ShortURL(address))
		}
		lines = append(lines, fmt.Sprintf("%s → %s (%s)", route.Path, strings.Join(addresses, ", "), route.Backend))
	}
	if slices.Sort(lines); c.Plain() {
		lines = nil
	}
	return setting{name: "Backends", shown: strings.Join(lines, "\n")}
}

func rulesSetting(c model.Config) setting {
	rules := c.AllRules()
	lines := make([]string, len(rules))
	for i, rule := range rules {
		lines[i] = fmt.Sprintf("%s %s → %s +%d", rule.HTTPMethod, rule.Pattern, rule.Metric, rule.Delta)
		if rule.Last {
			lines[i] += ", last"
		}
	}
	return setting{name: "Mapping rules", shown: strings.Join(lines, "\n")}
}

func policiesSetting(c model.Config) setting {
	var names, configurations []string
	for _, policy := range c.Policies {
		name := policy.Name
		if !policy.Enabled {
			name += " (disabled)"
		}
		names = append(names, name)
		configurations = append(configurations, policy.Version+string(policy.Configuration))
	}
	return setting{"Policies", strings.Join(names, "\n"), "configuration", strings.Join(configurations, "\n")}
}

func certificatesSetting(name, pem string) setting {
	s := setting{name: name, hiddenName: "certificate", hidden: pem}
	if pem != "" {
		s.shown = "given"
	}
	return s
}

func maskIfSet(secret string) string {
	if secret == "" {
		return ""
	}
	return model.Mask
}

func flagSetting(name string, on bool, ifOn, ifOff string) setting {
	if on {
		return setting{name: name, shown: ifOn}
	}
	return setting{name: name, shown: ifOff}
}
