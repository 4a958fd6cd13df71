package apply

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// resource is a service or a backend that a run has met.
type resource struct {
	model.AppliedResource
	at manifest.Place
	// before is how it was, or how it began if the run made it.
	before snapshot
	// stale are the metrics that the file lacks.
	stale []model.Metric
	// implicit is a backend's wish to be that.
	implicit bool
	rollout  []model.Change
}

// snapshot is a resource as it is exported, and the secrets that an export leaves out.
type snapshot struct {
	spec    *tree.Node
	secrets secrets
}

func (r *run) snapshotOf(owner model.Owner) (s snapshot, err error) {
	if owner.BackendID != 0 {
		backend, err := exportBackend(r.View, owner.BackendID)
		if err == nil {
			s.spec, err = manifest.Tree(backend)
		}
		return s, err
	}
	s.secrets = secrets{}
	product, err := exportProduct(r.View, owner.ServiceID, s.secrets)
	if err == nil {
		s.spec, err = manifest.Tree(product)
	}
	return s, err
}

// meet begins the work on a resource.
func (r *run) meet(at manifest.Place, met model.AppliedResource) (res *resource, err error) {
	list := &r.products
	if met.BackendID != 0 {
		list = &r.backends
	}
	if i := slices.IndexFunc(*list, func(other *resource) bool { return other.Owner == met.Owner }); i >= 0 {
		return nil, at.Mistake("%s is described twice: %s", met.SystemName, (*list)[i].at.Say("here too"))
	}
	res = &resource{AppliedResource: met, at: at}
	*list = append(*list, res)
	res.before, err = r.snapshotOf(met.Owner)
	return res, err
}

// named finds a service or a backend by its system name, or gives the zero value.
func named[T model.Service | model.Backend](r *run, systemName string) (T, error) {
	found, err := queries.One[T](r.SQL.Where("system_name = ?", systemName))
	if errors.Is(err, model.ErrNotFound) {
		err = nil
	}
	return found, err
}

// rollOut deploys the services of the files, and then any other whose only news is a backend of the files.
func (r *run) rollOut() error {
	for _, product := range r.products {
		if err := r.rollOutOne(product, func(_, _ model.Config) bool { return true }); err != nil {
			return product.at.Blame(err)
		}
	}
	for _, backend := range r.backends {
		mounts, err := services.ListMounts(r.View, services.MountFilter{BackendID: backend.BackendID})
		for i := 0; i < len(mounts) && err == nil; i++ {
			if service := mounts[i].Service; !slices.ContainsFunc(r.products, func(p *resource) bool { return p.ServiceID == service.ID }) {
				err = r.rollOutSharer(backend.at, service)
			}
		}
		if err != nil {
			return backend.at.Blame(err)
		}
	}
	return nil
}

func (r *run) rollOutSharer(at manifest.Place, service model.Service) error {
	res, err := r.meet(at, model.AppliedResource{Owner: model.OfService(service.ID), Name: service.Name, SystemName: service.SystemName})
	if err != nil {
		return err
	}
	return r.rollOutOne(res, func(next, served model.Config) bool {
		next.Routes = slices.Clone(next.Routes)
		for i, route := range next.Routes {
			same := slices.IndexFunc(served.AllRoutes(), func(other model.Route) bool { return other.Path == route.Path })
			if same >= 0 && slices.ContainsFunc(r.backends, func(b *resource) bool { return b.BackendID == route.BackendID }) {
				next.Routes[i].URLs, next.Routes[i].Rules = served.AllRoutes()[same].URLs, served.AllRoutes()[same].Rules
			}
		}
		if next.PrivateURL = served.PrivateURL; !next.Equal(served) {
			r.note(at, "the service %s mounts this backend and has changes of its own, so roll it out yourself", service.SystemName)
		}
		return next.Equal(served)
	})
}

func (r *run) rollOutOne(res *resource, may func(next, served model.Config) bool) error {
	rollout, err := services.FindRollout(r.View, res.ServiceID)
	if err == nil && !rollout.Draft.Deployable() {
		r.note(res.at, "%s has no backend, so it cannot be deployed", res.SystemName)
	}
	if err == nil && rollout.CanDeploy() && may(rollout.Draft, or(rollout.Staging).Config) {
		res.rollout = append(res.rollout, model.Change{Sign: "+", Text: fmt.Sprintf("version %d in staging", or(rollout.Staging).Version+1)})
		if err = services.Deploy(r.Tx, res.ServiceID); err == nil {
			rollout, err = services.FindRollout(r.View, res.ServiceID)
		}
	}
	if err != nil || rollout.Staging == nil {
		return err
	}
	staged, live := rollout.Staging, or(rollout.Production)
	if r.Promote && !rollout.CanDeploy() && (rollout.Production == nil || !staged.Config.Equal(live.Config)) && may(staged.Config, live.Config) {
		res.rollout, live = append(res.rollout, model.Change{Sign: "+", Text: fmt.Sprintf("version %d in production", staged.Version)}), *staged
		err = services.Promote(r.Tx, res.ServiceID, staged.Version)
	}
	res.StagingURL, res.ProductionURL = model.ShortURL(staged.Config.StagingURL), model.ShortURL(live.Config.ProductionURL)
	return err
}

func (r *run) deleteStaleMetrics() error {
	for _, res := range slices.Concat(r.backends, r.products) {
		kept, err := services.DeleteUnservedMetrics(r.Tx, res.Owner, res.stale)
		if err != nil {
			return err
		}
		for _, metric := range kept {
			r.note(res.at, "the metric %s stays for as long as a version in force counts on it", metric.SystemName)
		}
	}
	return nil
}

// report lists the differences, and has each resource that has any noted in the audit log.
func (r *run) report() error {
	for _, res := range slices.Concat(r.backends, r.products) {
		after, err := r.snapshotOf(res.Owner)
		if err != nil {
			return err
		}
		if res.Changes = differences(res.before, after, res.Created); len(res.Changes) > 0 {
			err = services.OwnerChanged(r.Tx, res.Owner, "applied %s", cmp.Or(res.at.File, "a file"))
		}
		if err != nil {
			return err
		}
		res.Name, res.Changes = after.spec.Get("name").Value(), append(res.Changes, res.rollout...)
		r.result.Resources = append(r.result.Resources, res.AppliedResource)
	}
	return nil
}
