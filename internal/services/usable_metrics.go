package services

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// These select pairs of service_id and backend_id.
const (
	// After an import, a service's own rule may count on the metric of a backend that it does not mount.
	draftBackends = `SELECT service_id, backend_id FROM mounts
		UNION ALL SELECT mapping_rules.service_id, metrics.backend_id FROM mapping_rules JOIN metrics ON metrics.id = metric_id
		WHERE mapping_rules.service_id IS NOT NULL AND metrics.backend_id IS NOT NULL`
	usedBackends = draftBackends + " UNION ALL SELECT service_id, backend_id FROM served_backends"
)

// metricsAmong selects a service's own metrics and those of some of its backends.
func metricsAmong(sql *gorm.DB, backends string, serviceID model.ID) *gorm.DB {
	return sql.Model(&model.Metric{}).Where("service_id = ? OR backend_id IN (SELECT backend_id FROM ("+backends+") pairs WHERE service_id = ?)", serviceID, serviceID)
}

// FindUsable finds a metric that a service's plans can name.
func (m *Metrics) FindUsable(ctx context.Context, serviceID, id model.ID) (model.Metric, error) {
	return FindUsableMetric(m.store.Read(ctx), serviceID, id)
}

// FindUsableMetric is Metrics.FindUsable as a step.
func FindUsableMetric(view change.View, serviceID, id model.ID) (model.Metric, error) {
	return queries.One[model.Metric](metricsAmong(view.SQL, usedBackends, serviceID).Where("id = ?", id))
}

// Usable lists what a service's calls can count on, as they see it: its own metrics, and then its backends'. Those have
// their backend in their friendly name, and their hits is a method of the service's. They are for reading only.
func (m *Metrics) Usable(ctx context.Context, serviceID model.ID) ([]model.Metric, error) {
	return UsableMetrics(m.store.Read(ctx), serviceID)
}

// UsableMetrics is Metrics.Usable as a step.
func UsableMetrics(view change.View, serviceID model.ID) ([]model.Metric, error) {
	metrics, metricsErr := ListMetrics(view, model.OfService(serviceID))
	backends, backendsErr := queries.All[model.Backend](view.SQL.Select("id, name").
		Where("NOT implicit AND id IN (SELECT backend_id FROM ("+usedBackends+") pairs WHERE service_id = ?)", serviceID))
	if err := cmp.Or(metricsErr, backendsErr); err != nil || len(backends) == 0 || len(metrics) == 0 {
		return metrics, err
	}
	names, ids := map[model.ID]string{}, []model.ID{}
	for _, backend := range backends {
		names[backend.ID], ids = backend.Name, append(ids, backend.ID)
	}
	theirs, err := queries.All[model.Metric](view.SQL.Where("backend_id IN ?", ids).Order("backend_id, id"))
	hits := metrics[slices.IndexFunc(metrics, model.Metric.IsHits)]
	for _, metric := range theirs {
		if metric.FriendlyName += " (" + names[metric.BackendID] + ")"; metric.IsHits() {
			metric.ParentID = &hits.ID
		}
		metrics = append(metrics, metric)
	}
	return metrics, err
}

// noteServedBackends records which backends a service's versions in force route to or count on.
func noteServedBackends(tx *change.Tx, serviceID model.ID) error {
	deployments, err := deploymentsInForce(tx.View, serviceID)
	ids := []model.ID{0}
	for _, d := range deployments {
		for _, route := range d.Config.Routes {
			ids = append(ids, route.BackendID)
		}
		for _, rule := range d.Config.Rules {
			ids = append(ids, model.BackendOfMetric(rule.Metric))
		}
	}
	if err := cmp.Or(err, tx.SQL.Exec("DELETE FROM served_backends WHERE service_id = ?", serviceID).Error); err != nil {
		return err
	}
	const insert = "INSERT INTO served_backends (service_id, backend_id) SELECT services.id, backends.id FROM services, backends WHERE services.id = ? AND backends.id IN ?"
	return tx.SQL.Exec(insert, serviceID, queries.Distinct(ids)).Error
}

// usableTerm holds for a limit or a pricing rule, unless its backend has left the plan's service. Those are kept out of sight and not
// deleted, so that a version that is restored or promoted does not bring its backends back without them.
const usableTerm = `metric_id NOT IN (SELECT id FROM metrics WHERE id = metric_id AND backend_id IS NOT NULL AND backend_id NOT IN
	(SELECT backend_id FROM (` + usedBackends + `) pairs WHERE pairs.service_id = (SELECT plans.service_id FROM plans WHERE plans.id = plan_id)))`

// dropFormerTerms lets a backend that is mounted anew start without the limits and prices that it once had.
func dropFormerTerms(tx *change.Tx, mount model.Mount) error {
	former := tx.SQL.Where("plan_id IN (SELECT id FROM plans WHERE service_id = ?) AND metric_id IN (SELECT id FROM metrics WHERE backend_id = ?)",
		mount.ServiceID, mount.BackendID).Where("NOT (" + usableTerm + ")").Session(&gorm.Session{})
	return cmp.Or(former.Delete(&model.Limit{}).Error, former.Delete(&model.PricingRule{}).Error)
}
