package apply

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// served is an operation that has a rule.
type served struct {
	*openapi.Operation
	rule manifest.Rule
}

// applyOperations gives each operation a method and a rule, and the service no other rule. It deletes no method, which may have limits.
func (r *run) applyOperations(res *resource, api manifest.API) ([]served, error) {
	present, metricsErr := r.metricsOf(res.Owner)
	rollout, err := services.FindRollout(r.View, res.ServiceID)
	if err := cmp.Or(metricsErr, err); err != nil {
		return nil, err
	}
	all := r.servedOperations(api, api.BasePath(rollout.Draft.Integration))
	chooseMethods(all, present, rollout.Draft.Rules)
	friendlyNames := map[string]bool{}
	for _, metric := range present {
		friendlyNames[metric.FriendlyName] = true
	}
	var rules []manifest.Rule
	for _, s := range all {
		if rules = append(rules, s.rule); present[s.rule.MetricMethodRef].ID != 0 {
			continue
		}
		name := model.FirstUnused(model.Excerpt(cmp.Or(s.ID, s.Method+" "+s.Path), 200), " ", friendlyNames)
		entry := manifest.Metric{FriendlyName: name, Description: model.Excerpt(strings.Join(strings.Fields(s.Summary), " "), 500)}
		if err := r.putMetric(res.Owner, present, s.rule.MetricMethodRef, entry, true); err != nil {
			return nil, s.rule.Blame(err)
		}
	}
	slices.SortStableFunc(rules, func(a, b manifest.Rule) int { return mapping.MostSpecificFirst(a.Pattern, b.Pattern) })
	return all, cmp.Or(r.noteIdleLimits(api, present, rollout.Draft.Rules, rules), r.putRules(res.Owner, present, rules))
}

func requestOf(method, pattern string) string { return method + " " + mapping.Shape(pattern) }

// servedOperations notes each that cannot be served as it is described.
func (r *run) servedOperations(api manifest.API, basePath string) (all []served) {
	requests := map[string]bool{}
	for _, o := range api.Operations {
		at, name := api.Place.At(o.Source), o.Method+" "+model.Excerpt(o.Path, 200)
		rule, err := ruleOf(o, basePath)
		switch {
		case err != nil:
			r.note(at, "%s gets no rule, so its calls are refused: %v", name, err)
			continue
		case requests[requestOf(o.Method, rule.Pattern)]:
			r.note(at, "%s is the same request as an earlier operation, and counts as that", name)
			continue
		case o.OwnServer:
			r.note(at, "%s names a server of its own, and goes to the same upstream as the rest", name)
		case strings.Contains(o.Path, "+}") || strings.Contains(o.Path, "*}"):
			r.note(at, "in %s the parameter stands for one segment, so longer paths are refused", name)
		}
		rule.Place, requests[requestOf(o.Method, rule.Pattern)] = at, true
		all = append(all, served{o, rule})
	}
	for _, unread := range api.Unread {
		r.note(api.Place.At(unread), "%.80q is none of OpenAPI's methods, which are in lower case, so it gets no rule", unread.Key)
	}
	if len(api.Operations) == 0 {
		r.note(api.Place.At(api.Document.At("paths")), "it has no operation, so every call is refused")
	}
	for _, key := range []string{"webhooks", "x-webhooks"} {
		if hooks := api.Node.Get(key); hooks != nil {
			r.note(api.Place.At(hooks), "webhooks are calls that the API makes, so they get no rule")
		}
	}
	return all
}

// chooseMethods lets a request keep the method that it counts on, whatever its operation is called now, so that its limits stay with it.
func chooseMethods(all []served, present ownMetrics, before []model.Rule) {
	countedOn, taken := map[string]string{}, map[string]bool{}
	for _, rule := range before {
		if request := requestOf(rule.HTTPMethod, rule.Pattern); present[rule.Metric].IsMethod() {
			countedOn[request] = cmp.Or(countedOn[request], rule.Metric)
		}
	}
	for i, s := range all {
		kept := countedOn[requestOf(s.Method, s.rule.Pattern)]
		all[i].rule.MetricMethodRef, taken[kept] = kept, true
	}
	for i, s := range all {
		if s.rule.MetricMethodRef == "" {
			all[i].rule.MetricMethodRef = model.FirstUnused(s.Key, "_", taken)
		}
	}
}

func (r *run) noteIdleLimits(api manifest.API, present ownMetrics, before []model.Rule, after []manifest.Rule) error {
	counted := map[string]bool{model.Hits: true}
	for _, rule := range after {
		counted[rule.MetricMethodRef] = true
	}
	for _, rule := range before {
		if counted[rule.Metric] {
			continue
		}
		if limited, err := queries.Exists[model.Limit](r.SQL.Where("metric_id = ?", present[rule.Metric].ID)); err != nil {
			return err
		} else if limited {
			r.note(manifest.Place{File: api.File}, "no rule counts on %s any more, so its limits hold back no call", rule.Metric)
		}
	}
	return nil
}

// ruleOf makes a rule the last, so that /pets/mine does not count as /pets/{id} too. Some documents tell operations apart by a
// fragment, which no call has, or by a query, which the rule asks for.
func ruleOf(o *openapi.Operation, basePath string) (manifest.Rule, error) {
	if !slices.Contains(model.HTTPMethods(), o.Method) {
		return manifest.Rule{}, model.Refuse("the gateway has no rules for that method")
	}
	template, _, _ := strings.Cut(o.Path, "#")
	template, query, hasQuery := strings.Cut(template, "?")
	pattern, err := mapping.Exactly(basePath + "/" + strings.TrimPrefix(template, "/"))
	if err == nil && hasQuery {
		pattern += "?" + query
		err = mapping.CheckPattern(pattern)
	}
	if err != nil {
		err = model.Refuse("its pattern %v", err)
	}
	return manifest.Rule{HTTPMethod: o.Method, Pattern: pattern, Increment: 1, Last: true}, err
}

// editTestCall has the ready curl lines call the most harmless operation, unless the one that they call is still there.
func editTestCall(in *model.Integration, api manifest.API, all []served) {
	path, query, _ := strings.Cut(in.TestPath, "?")
	path, _ = mapping.Normalise(path) // empty if it is not valid
	stillThere := slices.ContainsFunc(all, func(s served) bool {
		pattern, err := mapping.ParsePattern(s.rule.Pattern)
		return err == nil && s.Method == cmp.Or(in.TestMethod, http.MethodGet) && pattern.Matches(&mapping.Request{Path: path, Query: query})
	})
	if len(all) == 0 || stillThere {
		return
	}
	harm := func(s served) int {
		order := []string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
		return 100*slices.Index(order, s.Method) + 10*strings.Count(s.Path, "{") + map[bool]int{true: 5}[s.Deprecated]
	}
	chosen := slices.MinFunc(all, func(a, b served) int { return harm(a) - harm(b) })
	target := chosen.Target(api.Parameters(chosen.Operation), func(p openapi.Parameter) string { return map[bool]string{true: p.Example}[p.Required] })
	if _, err := url.ParseRequestURI(target); err == nil && len(target) < 200 {
		in.TestMethod, in.TestPath = chosen.Method, api.BasePath(*in)+target
	}
}
