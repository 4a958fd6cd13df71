package services

import (
	"cmp"
	"context"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Restore replaces the draft, mapping rules and backends included, with an earlier version and deploys it to staging.
func (i *Integrations) Restore(ctx context.Context, serviceID model.ID, version int) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		earlier, err := findDeployment(tx.View, serviceID, model.Staging, version)
		if err != nil {
			return err
		}
		for _, route := range earlier.Config.Routes {
			if err := restoreBackend(tx, earlier, route); err != nil {
				return err
			}
		}
		if err := i.ReplaceDraft(tx, earlier); err != nil {
			return err
		}
		if err := Changed(tx, serviceID, "restored version %d", earlier.Version); err != nil {
			return err
		}
		return Deploy(tx, serviceID)
	})
}

// restoreBackend gives a backend the addresses and rules that it had in a version, unless that would change another service's draft.
func restoreBackend(tx *change.Tx, d model.Deployment, route model.Route) error {
	backend, err := backendOfVersion(tx, d, route)
	rules, rulesErr := DeployedRules(tx.View, model.OfBackend(backend.ID))
	if err := cmp.Or(err, rulesErr); err != nil || route.SameBackend(model.Route{URLs: backend.URLs(), Rules: rules}) {
		return err
	}
	shared, err := queries.Exists[model.Mount](tx.SQL.Where("backend_id = ? AND service_id <> ?", backend.ID, d.ServiceID))
	if err != nil || shared {
		return cmp.Or(err, model.NewInvalid(model.Base, "The backend %s has changed since version %d, and other services share it. "+
			"Change it back first, or promote the version, which leaves the draft alone", backend.Name, d.Version))
	}
	metrics, err := metricsOfVersion(tx, d)
	if err != nil {
		return err
	}
	if _, err := UpdateBackend(tx, backend.ID, func(s *model.BackendSettings) { s.PrivateURL, s.OtherURLs = route.URLs[0], route.URLs[1:] }); err != nil {
		return err
	}
	return ReplaceRules(tx, model.OfBackend(backend.ID), route.Rules, metrics)
}

// ReplaceDraft makes a version the draft, with its mapping rules and its mounts.
func (i *Integrations) ReplaceDraft(tx *change.Tx, earlier model.Deployment) error {
	metrics, err := metricsOfVersion(tx, earlier)
	if err != nil {
		return err
	}
	if err := cmp.Or(ReplaceRules(tx, model.OfService(earlier.ServiceID), earlier.Config.Rules, metrics), ReplaceMounts(tx, earlier.ServiceID, earlier.Config)); err != nil {
		return err
	}
	return i.editDraftWith(tx, earlier.ServiceID, &earlier.Config.Integration, func(draft *model.Integration) error {
		mounted := draft.PrivateURL
		if *draft = earlier.Config.Integration; len(earlier.Config.Routes) > 0 {
			draft.PrivateURL = mounted
		}
		return nil
	})
}

// metricsOfVersion gives by system name the IDs of the metrics that a version's rules name, provided that they all exist.
func metricsOfVersion(tx *change.Tx, d model.Deployment) (map[string]model.ID, error) {
	rules, backends := d.Config.AllRules(), []model.ID{0}
	for _, rule := range rules {
		backends = append(backends, model.BackendOfMetric(rule.Metric))
	}
	// A service's own come last, and so win over a backend's of the same name.
	metrics, err := queries.All[model.Metric](tx.SQL.Where("service_id = ? OR backend_id IN ?", d.ServiceID, queries.Distinct(backends)).Order("backend_id IS NULL"))
	if err != nil {
		return nil, err
	}
	ids := map[string]model.ID{}
	for _, metric := range metrics {
		ids[metric.SystemName] = metric.ID
	}
	for _, rule := range rules {
		if ids[rule.Metric] == 0 {
			return nil, model.NewInvalid(model.Base,
				"Version %d counts on %s, which has been deleted. Create a metric or method with that system name first", d.Version, rule.Metric)
		}
	}
	return ids, nil
}

func backendOfVersion(tx *change.Tx, d model.Deployment, route model.Route) (model.Backend, error) {
	backend, err := FindBackend(tx.View, route.BackendID)
	if errors.Is(err, model.ErrNotFound) {
		err = model.NewInvalid(model.Base, "Version %d routes %s to the backend %s, which has been deleted", d.Version, route.Path, route.Backend)
	}
	return backend, err
}
