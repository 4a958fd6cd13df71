package services

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Metrics finds and changes metrics and methods.
type Metrics struct {
	store *change.Store
}

// NewMetrics wires Metrics.
func NewMetrics(store *change.Store) *Metrics {
	return &Metrics{store}
}

// List lists an owner's metrics and methods, oldest first. The first is hits.
func (m *Metrics) List(ctx context.Context, owner model.Owner) ([]model.Metric, error) {
	return ListMetrics(m.store.Read(ctx), owner)
}

// ListMetrics is Metrics.List as a step.
func ListMetrics(view change.View, owner model.Owner) ([]model.Metric, error) {
	return queries.All[model.Metric](ownedBy(view.SQL, owner).Order("id"))
}

// Find finds an owner's metric or method.
func (m *Metrics) Find(ctx context.Context, owner model.Owner, id model.ID) (model.Metric, error) {
	return findMetric(m.store.Read(ctx), owner, id)
}

func findMetric(view change.View, owner model.Owner, id model.ID) (model.Metric, error) {
	return queries.One[model.Metric](ownedBy(view.SQL, owner).Where("id = ?", id))
}

// NewMetric describes a metric or method to create. An empty SystemName is made from the friendly name.
type NewMetric struct {
	SystemName string
	// Method makes it a child of hits, whose unit it takes.
	Method bool
	model.MetricSettings
}

// Create adds a metric or method.
func (m *Metrics) Create(ctx context.Context, owner model.Owner, input NewMetric) (model.Metric, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Metric, error) {
		metric := model.Metric{Owner: owner, MetricSettings: input.MetricSettings}
		siblings, err := ListMetrics(tx.View, owner)
		if err != nil || len(siblings) == 0 {
			return metric, cmp.Or(err, model.ErrNotFound)
		}
		if hits := siblings[slices.IndexFunc(siblings, model.Metric.IsHits)]; input.Method {
			metric.ParentID, metric.Unit = &hits.ID, hits.Unit
		}
		var v model.Invalid
		if metric.SystemName, err = metricName(&v, owner, siblings, input); err != nil {
			return metric, err
		}
		err = saveMetric(tx, &v, &metric, "added")
		return metric, err
	})
}

// metricName checks a chosen system name, or makes a free one.
func metricName(v *model.Invalid, owner model.Owner, siblings []model.Metric, input NewMetric) (name string, err error) {
	taken := func(bare string) (bool, error) {
		return slices.ContainsFunc(siblings, func(m model.Metric) bool { return m.SystemName == owner.MetricName(bare) }), nil
	}
	isNamesake := func(m model.Metric) bool { return m.FriendlyName == model.Trim(input.FriendlyName) }
	switch name = (model.Backend{ID: owner.BackendID}).BareMetricName(input.SystemName); {
	case name != "":
		err = v.Merge(model.ValidateSystemName(&name))
	case slices.ContainsFunc(siblings, isNamesake):
		// 3scale's clients look for the error on the system name.
		name = stemOf(input.FriendlyName, "metric")
	default:
		name, err = queries.FirstFree(stemOf(input.FriendlyName, "metric"), "_", taken)
	}
	if busy, _ := taken(name); busy {
		v.Add("system_name", model.Taken)
	}
	return owner.MetricName(name), err
}

// Update edits a metric or method.
func (m *Metrics) Update(ctx context.Context, owner model.Owner, id model.ID, edit func(*model.MetricSettings)) (model.Metric, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Metric, error) {
		metric, err := findMetric(tx.View, owner, id)
		if err != nil {
			return metric, err
		}
		unit := metric.Unit
		if edit(&metric.MetricSettings); metric.IsMethod() {
			metric.Unit = unit
		}
		err = saveMetric(tx, &model.Invalid{}, &metric, "changed")
		return metric, err
	})
}

func saveMetric(tx *change.Tx, v *model.Invalid, metric *model.Metric, verb string) error {
	if err := v.Merge(metric.Validate()); err != nil {
		return err
	}
	namesakes := ownedBy(tx.SQL, metric.Owner).Where("friendly_name = ? AND id <> ?", metric.FriendlyName, metric.ID)
	if err := cmp.Or(queries.RequireUnique[model.Metric](v, "friendly_name", namesakes), v.Err()); err != nil {
		return err
	}
	if err := tx.Save(metric); err != nil {
		return err
	}
	return countingChanged(tx, metric.Owner, "%s the metric %s", verb, metric.SystemName)
}

// Delete deletes a metric or method with its limits and mapping rules.
func (m *Metrics) Delete(ctx context.Context, owner model.Owner, id model.ID) error {
	return m.store.Write(ctx, func(tx *change.Tx) error {
		metric, err := findMetric(tx.View, owner, id)
		if err != nil {
			return err
		}
		if metric.IsHits() {
			return model.Refuse("The metric hits can't be deleted: every service and every backend has it.")
		}
		var going []string
		if err := tx.SQL.Model(&model.Metric{}).Where("id = ? OR parent_id = ?", id, id).Pluck("system_name", &going).Error; err != nil {
			return err
		}
		if where, err := versionCounting(tx.View, owner, func(name string) bool { return slices.Contains(going, name) }); err != nil || where != "" {
			return cmp.Or(err, model.Refuse("%s can't be deleted while %s counts on it. Delete the mapping rules on it and its methods, and deploy that first.",
				metric.FriendlyName, where))
		}
		return cmp.Or(tx.SQL.Delete(&metric).Error, renumberRules(tx, owner, nil), countingChanged(tx, owner, "deleted the metric %s", metric.SystemName))
	})
}

// DeleteUnservedMetrics deletes those of an owner's metrics on which no version in force counts, and gives the others. No rule may name them.
func DeleteUnservedMetrics(tx *change.Tx, owner model.Owner, metrics []model.Metric) (kept []model.Metric, err error) {
	if len(metrics) == 0 {
		return nil, nil
	}
	counted := map[string]bool{}
	_, err = versionCounting(tx.View, owner, func(name string) bool {
		counted[name] = true
		return false
	})
	// Only an earlier import made a parent of another metric than hits. Its methods would go with it.
	var parents []model.ID
	err = cmp.Or(err, ownedBy(tx.SQL.Model(&model.Metric{}), owner).Where("parent_id IS NOT NULL").Distinct().Pluck("parent_id", &parents).Error)
	for _, metric := range metrics {
		if counted[metric.SystemName] || slices.Contains(parents, metric.ID) {
			kept = append(kept, metric)
		} else if err == nil {
			err = tx.SQL.Delete(&metric).Error
		}
	}
	return kept, err
}
