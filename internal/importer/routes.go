package importer

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// mounted is a backend's place in a draft or a version at the source, with its rules as the backend has them.
type mounted struct {
	threescale.Mount
	url   string
	rules []threescale.Rule
}

func (w *serviceWork) draftMounts() (mounts []mounted) {
	for _, mount := range w.source.Mounts {
		backend := w.backends[mount.BackendID]
		mounts = append(mounts, mounted{mount, backend.PrivateEndpoint, inOrder(backend.Rules)})
	}
	return mounts
}

// flattened are the rules with the mount's path in front, as versions without backends imported them.
func (m mounted) flattened() (rules []threescale.Rule) {
	path := strings.TrimSuffix("/"+strings.Trim(m.Path, "/"), "/")
	for _, rule := range m.rules {
		if rule.Pattern = path + rule.Pattern; path != "" && rule.Pattern == path+"/" {
			rule.Pattern = path
		}
		rules = append(rules, rule)
	}
	return rules
}

// mountExpression is how 3scale's routing policy has a mount's path: ^(/v1/.*|/v1/?), or ^(/.*) for the root.
var mountExpression = regexp.MustCompile(`^\^\((.*?)/\.\*(\|.*)?\)$`)

// unroute takes the mounts out of a version's policies, where 3scale has made them into routing rules.
func (c *configWork) unroute(sources []threescale.Policy) (mounts []mounted, policies []threescale.Policy) {
	for _, source := range sources {
		var routing struct {
			Rules []json.RawMessage `json:"rules"`
		}
		if source.Name != "routing" || json.Unmarshal(source.Configuration, &routing) != nil {
			policies = append(policies, source)
			continue
		}
		before := len(mounts)
		routing.Rules = slices.DeleteFunc(routing.Rules, func(rule json.RawMessage) bool {
			mount, generated := c.mountOf(rule)
			if generated {
				mounts = append(mounts, mount)
			}
			return generated
		})
		if len(mounts) > before {
			source.Configuration = json.RawMessage(encoded(routing))
		}
		if len(mounts) == before || len(routing.Rules) > 0 {
			policies = append(policies, source)
		}
	}
	return mounts, policies
}

func (c *configWork) mountOf(routingRule json.RawMessage) (mount mounted, generated bool) {
	var rule struct {
		threescale.Owner
		URL       string
		Condition struct{ Operations []struct{ Value string } }
	}
	if json.Unmarshal(routingRule, &rule) != nil || rule.BackendID() == 0 || len(rule.Condition.Operations) != 1 {
		return mount, false
	}
	found := mountExpression.FindStringSubmatch(rule.Condition.Operations[0].Value)
	if found == nil {
		return mount, false
	}
	return mounted{Mount: threescale.Mount{BackendID: rule.BackendID(), Path: strings.ReplaceAll(found[1], `\`, "")}, url: rule.URL}, true
}

// rootMount finds the backend of a version that has no routing, by its rules or else by its address.
func (c *configWork) rootMount(url string, rules []threescale.Rule) []mounted {
	for _, rule := range rules {
		if rule.BackendID() != 0 {
			return []mounted{{Mount: threescale.Mount{BackendID: rule.BackendID()}, url: url}}
		}
	}
	for _, mount := range c.draftMounts() {
		if model.ShortURL(mount.url) == model.ShortURL(url) {
			return []mounted{{Mount: threescale.Mount{BackendID: mount.BackendID}, url: url}}
		}
	}
	return nil
}

// shareOutRules hands each mount its backend's rules, without the path in front, and gives the service's own.
func (c *configWork) shareOutRules(mounts []mounted, rules []threescale.Rule) (own []threescale.Rule) {
	for _, rule := range rules {
		i := slices.IndexFunc(mounts, func(m mounted) bool { return m.BackendID == rule.BackendID() })
		if i < 0 {
			own = append(own, rule)
			continue
		}
		rest, below := strings.CutPrefix(rule.Pattern, strings.TrimSuffix(mounts[i].Path, "/"))
		if !below {
			c.cannotReproduce("the rule %s %s is not below its backend's path", rule.HTTPMethod, rule.Pattern)
		}
		rule.Pattern = "/" + strings.TrimPrefix(rest, "/")
		mounts[i].rules = append(mounts[i].rules, rule)
	}
	// The draft's order, in which the first is the service's private URL.
	position := func(m mounted) int {
		return slices.IndexFunc(c.source.Mounts, func(other threescale.Mount) bool { return other.BackendID == m.BackendID })
	}
	slices.SortStableFunc(mounts, func(a, b mounted) int { return cmp.Compare(position(a), position(b)) })
	return own
}

// translateRoutes leaves a version's route without a backend if the source has deleted that.
func (c *configWork) translateRoutes(mounts []mounted) {
	for _, mount := range mounts {
		backend := c.mountable[mount.BackendID]
		route := model.Route{Path: mount.Path, BackendID: backend.ID, Backend: backend.SystemName}
		settings := model.BackendSettings{Name: "Backend", PrivateURL: mount.url}
		switch err := cmp.Or(model.ValidateMountPath(&route.Path), settings.Validate()); {
		case err != nil:
			c.cannotReproduce("the backend at %s is not valid here (%v)", cmp.Or(mount.Path, "/"), err)
			continue
		case slices.ContainsFunc(c.config.Routes, func(other model.Route) bool { return strings.EqualFold(other.Path, route.Path) }):
			c.cannotReproduce("it has two backends at %s", route.Path)
			continue
		case settings.PrivateURL == backend.PrivateURL:
			settings.OtherURLs = backend.OtherURLs
		}
		route.URLs, route.Rules = settings.URLs(), c.translateRules(mount.rules)
		c.config.Routes, c.config.PrivateURL = append(c.config.Routes, route), cmp.Or(c.config.PrivateURL, settings.PrivateURL)
	}
}
