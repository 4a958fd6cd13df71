package writer

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/usage/stats"
)

// Versions without backends made a backend's metrics and rules part of each service that mounted it. The run that brings the
// backend hands them over, with the limits and the usage on them.

// flattenedMetrics lists services' copies of a backend's metrics, parents first.
func (i *importing) flattenedMetrics(backendID model.ID) ([]model.Metric, error) {
	marked := i.SQL.Model(&importMark{}).Select("local_id").Where("source = ? AND kind = ?", i.source, markService)
	return queries.All[model.Metric](i.SQL.Where("service_id IN (?) AND system_name LIKE ?", marked, "%."+backendID.String()).Order("service_id, id"))
}

// unflatten makes the first copy of each metric the backend's, and merges the others into it.
func (i *importing) unflatten(backend model.Backend, copies []model.Metric) error {
	kept := map[string]model.ID{}
	for _, metric := range copies {
		i.TouchService(metric.ServiceID)
		if into := kept[metric.SystemName]; into != 0 {
			if err := i.mergeMetric(metric, into); err != nil {
				return err
			}
			continue
		}
		kept[metric.SystemName] = metric.ID
		if err := i.SQL.Exec("UPDATE metrics SET service_id = NULL, backend_id = ? WHERE id = ?", backend.ID, metric.ID).Error; err != nil {
			return err
		}
	}
	return i.SQL.Exec("UPDATE metrics SET parent_id = NULL WHERE id = ?", kept[backend.MetricName(model.Hits)]).Error
}

// mergeMetric meets no clash, since the two belonged to different services.
func (i *importing) mergeMetric(from model.Metric, into model.ID) error {
	for _, table := range []string{"limits", "pricing_rules", "mapping_rules", "counters"} {
		if err := i.SQL.Exec("UPDATE "+table+" SET metric_id = ? WHERE metric_id = ?", into, from.ID).Error; err != nil {
			return err
		}
	}
	const series = " SET item = ? WHERE kind = ? AND item = ? AND "
	return cmp.Or(
		i.SQL.Exec("UPDATE service_statistics"+series+"service_id = ?", into, stats.OfMetric, from.ID, from.ServiceID).Error,
		i.SQL.Exec("UPDATE application_statistics"+series+"application_id IN (SELECT id FROM applications WHERE service_id = ?)",
			into, stats.OfMetric, from.ID, from.ServiceID).Error,
		i.SQL.Exec("UPDATE metrics SET parent_id = ? WHERE parent_id = ?", into, from.ID).Error,
		i.SQL.Delete(&from).Error,
	)
}

// mountFlattened gives a draft that is not being replaced its backends, in place of its private URL and of its copies of their rules.
func (i *importing) mountFlattened(s imported.Service, c *comparison) error {
	added := func(route model.Route) bool { return i.backends[route.BackendID].added }
	if c.changed(imported.DraftPart) || !slices.ContainsFunc(s.Draft.Routes, added) || !i.hasBackendsOf(s, "the draft", s.Draft) {
		return nil
	}
	rollout, err := services.FindRollout(i.View, s.ID)
	if err != nil {
		return err
	}
	draft := rollout.Draft
	if len(draft.Routes) > 0 || plainURL(draft.PrivateURL) != plainURL(s.Draft.PrivateURL) {
		i.Notes.Add(s.About(), "Its backends were not mounted, because its private base URL has been changed here.")
		return nil
	}
	draft.Routes = i.withLocalBackends(s.Draft).Routes
	for _, route := range draft.Routes {
		for _, rule := range route.Rules {
			draft.Rules = withoutCopy(draft.Rules, route, rule)
		}
	}
	return cmp.Or(i.writer.integrations.ReplaceDraft(i.Tx, model.Deployment{ServiceID: s.ID, Config: draft}),
		services.Changed(i.Tx, s.ID, "imported the service's backends"))
}

func withoutCopy(rules []model.Rule, route model.Route, original model.Rule) []model.Rule {
	flattened := original
	if flattened.Pattern = route.FullPattern(original); original.Pattern == "/" {
		flattened.Pattern = route.Path
	}
	if n := slices.Index(rules, flattened); n >= 0 {
		return slices.Delete(rules, n, n+1)
	}
	return rules
}

// plainURL is the same however a version has spelt the host and the accents.
func plainURL(stored string) string {
	decoded, _ := url.PathUnescape(model.ShortURL(stored)) // a stored URL has no bad escape
	host := model.HostnameOf(stored)
	spelt, _ := idna.Punycode.ToUnicode(host) // it gives back what it cannot decode
	return norm.NFC.String(strings.Replace(decoded, host, spelt, 1))
}
