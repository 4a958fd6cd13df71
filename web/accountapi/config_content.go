package accountapi

import (
	"slices"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/model"
)

type config struct {
	ID          model.ID          `wire:"id"`
	Version     int               `wire:"version"`
	Environment model.Environment `wire:"environment"`
	Content     content           `wire:"content"`
}

func (config) envelope() envelope { return both("proxy_config", "proxy_configs") }

// content is all that APIcast needs in order to serve a service.
type content struct {
	service
	AccountID model.ID     `wire:"account_id"`
	TokenType string       `wire:"backend_authentication_type"`
	Token     string       `wire:"backend_authentication_value"`
	Proxy     contentProxy `wire:"proxy"`
}

type contentProxy struct {
	ID        model.ID `wire:"id"`
	ServiceID model.ID `wire:"service_id"`
	proxyFields
	*issuerFields
	AuthenticationMethod model.AuthMode `wire:"authentication_method"`
	Hosts                []string       `wire:"hosts"`
	Backend              backend        `wire:"backend"`
	PolicyChain          []policy       `wire:"policy_chain"`
	Rules                []contentRule  `wire:"proxy_rules"`
}

// backend is where the gateway finds the Service Management API.
type backend struct {
	Endpoint string `wire:"endpoint"`
	Host     string `wire:"host"`
}

type contentRule struct {
	HTTPMethod string   `wire:"http_method"`
	Pattern    string   `wire:"pattern"`
	Metric     string   `wire:"metric_system_name"`
	Delta      int64    `wire:"delta"`
	Last       bool     `wire:"last"`
	Position   int      `wire:"position"`
	Parameters []string `wire:"parameters"`
	// APIcast takes query conditions from here alone, never from Pattern.
	Conditions map[string]string `wire:"querystring_parameters"`
	// APIcast takes back the usage of a backend's rule if the call is routed to another.
	OwnerID   model.ID `wire:"owner_id,optional"`
	OwnerType string   `wire:"owner_type,optional"`
}

func hostOf(d model.Deployment) string { return model.HostnameOf(d.Config.PublicURL(d.Environment)) }

func (c *call) presentConfig(d model.Deployment, err error) (config, error) {
	c.discloses.settings = true
	if err != nil {
		return config{}, err
	}
	answer := config{ID: d.ID, Version: d.Version, Environment: d.Environment}
	if d.Environment == model.Staging {
		answer.Environment = sandbox
	}
	s, err := c.Services.Find(c.ctx, d.ServiceID)
	answer.Content = content{AccountID: model.ProviderID, TokenType: "service_token"}
	if answer.Content.service, err = c.presentService(s, err); err != nil {
		return answer, err
	}
	if s.AuthMode == model.AuthOIDC {
		// APIcast knows OpenID Connect by this older name together with authentication_method.
		answer.Content.BackendVersion = new(model.AuthMode("oauth"))
	}
	if answer.Content.Token, err = c.Integrations.ServiceToken(c.ctx, s.ID); err != nil {
		return answer, err
	}
	answer.Content.Proxy, err = c.contentProxy(s, d)
	return answer, err
}

func (c *call) contentProxy(s model.Service, d model.Deployment) (contentProxy, error) {
	issuer, err := c.shownIssuer(s, d.Config.OIDC)
	if err != nil {
		return contentProxy{}, err
	}
	p := contentProxy{
		ID: s.ID, ServiceID: s.ID, proxyFields: proxyFieldsOf(&d.Config.Integration), issuerFields: issuer,
		AuthenticationMethod: s.AuthMode, Backend: backend{c.origin(), model.Hostname(c.echo.Request().Host)},
	}
	if host := hostOf(d); host != "" {
		p.Hosts = []string{host}
	}
	if routesByPath(d.Config) {
		p.APIBackend = nil
	}
	if p.PolicyChain, err = contentChain(d.Config); err != nil {
		return p, err
	}
	for _, route := range append([]model.Route{{Rules: d.Config.Rules}}, d.Config.Routes...) {
		for _, rule := range route.Rules {
			shown, err := contentRuleOf(route, rule, len(p.Rules)+1)
			if err != nil {
				return p, err
			}
			p.Rules = append(p.Rules, shown)
		}
	}
	return p, nil
}

// contentRuleOf takes a service's own rule with a route that has no backend.
func contentRuleOf(route model.Route, rule model.Rule, position int) (contentRule, error) {
	shown := contentRule{
		HTTPMethod: rule.HTTPMethod, Pattern: route.FullPattern(rule), Metric: rule.Metric, Delta: rule.Delta, Last: rule.Last, Position: position,
		Conditions: map[string]string{},
	}
	if route.BackendID != 0 {
		shown.OwnerID, shown.OwnerType = route.BackendID, backendOwner
	}
	pattern, err := mapping.ParsePattern(rule.Pattern)
	if err != nil {
		return shown, err
	}
	shown.Parameters = slices.Clone(pattern.Placeholders())
	for _, condition := range pattern.Conditions() {
		shown.Conditions[condition.Name] = condition.Value
		shown.Parameters = slices.DeleteFunc(shown.Parameters, func(name string) bool { return condition.Value == "{"+name+"}" })
	}
	return shown, nil
}
