package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// configSource is what a draft or a version was translated from, and the result.
type configSource struct {
	proxy    threescale.Proxy
	policies []threescale.Policy
	rules    []threescale.Rule
	config   *model.Config
}

type firstConfig struct {
	PrivateURL          string        `json:"api_backend"`
	StagingURL          string        `json:"sandbox_endpoint"`
	ProductionURL       string        `json:"endpoint"`
	CredentialsLocation string        `json:"credentials_location"`
	UserKeyName         string        `json:"auth_user_key"`
	AppIDName           string        `json:"auth_app_id"`
	AppKeyName          string        `json:"auth_app_key"`
	SecretToken         string        `json:"secret_token"`
	HostRewrite         string        `json:"hostname_rewrite"`
	UpstreamCA          string        `json:"api_backend_ca_certificate"`
	TestPath            string        `json:"api_test_path"`
	OAuthLoginURL       string        `json:"oauth_login_url"`
	AuthFailed          firstReply    `json:"auth_failed"`
	AuthMissing         firstReply    `json:"auth_missing"`
	NoMatch             firstReply    `json:"no_match"`
	LimitsExceeded      firstReply    `json:"limits_exceeded"`
	OIDC                firstOIDC     `json:"oidc"`
	Policies            []firstPolicy `json:"policies"`
	Rules               []firstRule   `json:"rules"`
}

type firstReply struct {
	Status      int    `json:"status"`
	ContentType string `json:"content_type"`
	Body        string `json:"body"`
}

type firstOIDC struct {
	Issuer            string `json:"issuer"`
	IssuerType        string `json:"issuer_type"`
	ClientID          string `json:"client_id"`
	ClientSecret      string `json:"client_secret"`
	PublicIssuer      string `json:"public_issuer"`
	Audience          string `json:"audience"`
	CA                string `json:"ca"`
	ClientIDClaim     string `json:"client_id_claim"`
	ClientIDClaimType string `json:"client_id_claim_type"`
}

type firstPolicy struct {
	Name          string          `json:"name"`
	Version       string          `json:"version"`
	Configuration json.RawMessage `json:"configuration"`
	Enabled       bool            `json:"enabled"`
}

type firstRule struct {
	HTTPMethod string `json:"http_method"`
	Pattern    string `json:"pattern"`
	Metric     string `json:"metric"`
	Delta      int64  `json:"delta"`
	Last       bool   `json:"last"`
}

// firstConfigs cannot know which policies and rules that version found invalid, so it offers several selections.
func (o serviceOriginal) firstConfigs(part imported.Part) (configs []any) {
	source, ok := o.configSources[part]
	// That version held back what had a policy that it lacked, such as the routing to several backends.
	lacked := part != imported.DraftPart && slices.ContainsFunc(source.policies, func(p threescale.Policy) bool {
		return slices.Contains([]string{"routing", "upstream", "rewrite_url_captures", "upstream_mtls", "http_proxy", "echo"}, p.Name)
	})
	if lacked || part == imported.StagingPart && o.Staging == nil || part == imported.ProductionPart && o.Production == nil {
		configs = append(configs, nil)
	}
	if !ok || source.proxy.KeepLocations || source.proxy.NeedsNoBackend { // a setting that is newer than the mark has changed since
		return configs
	}
	config := source.firstIntegration()
	chains := selections(firstPolicies(source.policies), func(p firstPolicy) bool {
		return p.Name == model.PolicyAPIcast ||
			o.grammar.CheckPolicy(model.Policy{Name: p.Name, Version: p.Version, Configuration: p.Configuration, Enabled: p.Enabled}) == nil
	})
	ruleLists := selections(o.firstRules(source.rules), func(r firstRule) bool {
		settings := model.RuleSettings{HTTPMethod: r.HTTPMethod, Pattern: r.Pattern, MetricID: 1, Delta: r.Delta}
		return settings.Validate() == nil && o.grammar.CheckPattern(r.Pattern) == nil
	})
	for _, config.Policies = range chains {
		for _, config.Rules = range ruleLists {
			configs = append(configs, config)
		}
	}
	return configs
}

// selections are the valid items together with each combination of the first few others, and all items.
func selections[T any](items []T, valid func(T) bool) (lists [][]T) {
	const mostCombined = 4
	var doubtful []int
	for i, item := range items {
		if !valid(item) {
			doubtful = append(doubtful, i)
		}
	}
	for combination := range 1 << min(len(doubtful), mostCombined) {
		var list []T
		for i, item := range items {
			if n := slices.Index(doubtful, i); n < 0 || combination>>n&1 == 1 {
				list = append(list, item)
			}
		}
		lists = append(lists, list)
	}
	return append(lists, items)
}

func (s configSource) firstIntegration() firstConfig {
	c, p := s.config, s.proxy
	reply := func(today model.ErrorReply, contentType, body string) firstReply {
		return firstReply{today.Status, firstSpelling(today.ContentType, contentType), firstSpelling(today.Body, body)}
	}
	issuer, user := firstIssuer(c.OIDC.Issuer, p.Issuer)
	publicIssuer, _ := firstIssuer(c.OIDC.PublicIssuer, p.PublicIssuer)
	secret, _ := user.Password()
	return firstConfig{
		PrivateURL: firstURL(c.PrivateURL, p.APIBackend), StagingURL: firstURL(c.StagingURL, p.SandboxEndpoint), ProductionURL: firstURL(c.ProductionURL, p.Endpoint),
		CredentialsLocation: string(c.CredentialsLocation), UserKeyName: c.UserKeyName, AppIDName: c.AppIDName, AppKeyName: c.AppKeyName,
		SecretToken: c.SecretToken, HostRewrite: firstHostAndPort(c.HostRewrite, p.HostnameRewrite), UpstreamCA: firstPEM(c.UpstreamCA, p.UpstreamCA),
		TestPath: firstSpelling(c.TestPath, p.APITestPath), OAuthLoginURL: firstSpelling(c.OAuthLoginURL, p.OAuthLoginURL),
		AuthFailed: reply(c.AuthFailed, p.AuthFailedType, p.AuthFailed), AuthMissing: reply(c.AuthMissing, p.AuthMissingType, p.AuthMissing),
		NoMatch: reply(c.NoMatch, p.NoMatchType, p.NoMatch), LimitsExceeded: reply(c.LimitsExceeded, p.LimitsExceededType, p.LimitsExceeded),
		OIDC: firstOIDC{
			issuer, string(c.OIDC.IssuerType), firstTrim(user.Username()), firstTrim(secret), publicIssuer, firstSpelling(c.OIDC.Audience, p.Audience),
			firstPEM(c.OIDC.CA, p.IssuerCA), firstSpelling(c.OIDC.ClientIDClaim, p.ClientIDClaim), string(c.OIDC.ClientIDClaimType),
		},
	}
}

func firstPolicies(sources []threescale.Policy) (chain []firstPolicy) {
	known := strings.Fields(`3scale_batcher 3scale_referrer caching cors default_credentials headers ip_check jwt_claim_check keycloak_role_check
		maintenance_mode payload_limits rate_limit_headers token_introspection upstream_connection url_rewriting websocket`)
	gated := false
	for _, source := range sources {
		p := firstPolicy{source.Name, "builtin", json.RawMessage("{}"), source.Enabled == nil || *source.Enabled}
		if bytes.HasPrefix(source.Configuration, []byte("{")) {
			p.Configuration = source.Configuration
		}
		if p.Enabled {
			p.Configuration = firstResources(p)
		}
		isGate := p.Name == "apicast" && p.Enabled && !gated
		if gated = gated || isGate; isGate || slices.Contains(known, p.Name) && cmp.Or(source.Version, p.Version) == p.Version {
			chain = append(chain, p)
		}
	}
	if !gated {
		chain = append(chain, firstPolicy{"apicast", "builtin", json.RawMessage("{}"), true})
	}
	return chain
}

func firstResources(p firstPolicy) json.RawMessage {
	list := map[string]string{"jwt_claim_check": "rules", "keycloak_role_check": "scopes"}[p.Name]
	var configuration map[string]json.RawMessage
	var rows []map[string]json.RawMessage
	if list == "" || json.Unmarshal(p.Configuration, &configuration) != nil || json.Unmarshal(configuration[list], &rows) != nil {
		return p.Configuration
	}
	for _, row := range rows {
		var resource string
		if json.Unmarshal(row["resource"], &resource) == nil && firstPath(resource) != resource {
			row["resource"] = json.RawMessage(encoded(firstPath(resource)))
			configuration[list] = json.RawMessage(encoded(rows))
			p.Configuration = json.RawMessage(encoded(configuration))
		}
	}
	return p.Configuration
}

var (
	firstOpenEnd = regexp.MustCompile(`(/|\\?\.)\*$`)
	firstEscape  = regexp.MustCompile(`\\([.()*+])`)
)

func firstPath(path string) string {
	if firstOpenEnd.MatchString(path) {
		path = cmp.Or(firstOpenEnd.ReplaceAllString(path, ""), "/")
	}
	return firstEscape.ReplaceAllString(path, "$1")
}

func (o serviceOriginal) firstRules(sources []threescale.Rule) (rules []firstRule) {
	for _, source := range sources {
		path, query, _ := strings.Cut(source.Pattern, "?")
		var conditions []string
		for _, name := range slices.Sorted(maps.Keys(source.Conditions)) {
			conditions = append(conditions, name+"="+source.Conditions[name])
		}
		if path, query = firstPath(path), cmp.Or(query, strings.Join(conditions, "&")); query != "" {
			path += "?" + firstEscape.ReplaceAllString(query, "$1")
		}
		if metric := cmp.Or(source.Metric, o.metricNames[source.MetricID]); o.hasMetric(metric) {
			rules = append(rules, firstRule{strings.ToUpper(firstTrim(source.HTTPMethod)), firstTrim(path), metric, source.Delta, source.Last})
		}
	}
	return rules
}
