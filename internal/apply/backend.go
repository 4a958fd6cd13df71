package apply

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func (r *run) applyBackend(b *manifest.Backend) error {
	edit := func(s *model.BackendSettings) {
		s.Name, s.Description, s.PrivateURL = b.Name, b.Description, b.PrivateBaseURL
		if others := or(b.Gatehouse).OtherBaseURLs; others != nil {
			s.OtherURLs = others
		}
	}
	backend, err := named[model.Backend](r, b.SystemName)
	wanted, created := backend.BackendSettings, backend.ID == 0
	if edit(&wanted); err == nil && created {
		backend, err = services.CreateBackend(r.Tx, b.SystemName, wanted)
	}
	if err := cmp.Or(err, wanted.Validate()); err != nil {
		return b.Blame(err)
	}
	res, err := r.meet(b.Place, model.AppliedResource{Owner: model.OfBackend(backend.ID), SystemName: backend.SystemName, Created: created})
	if err != nil {
		return err
	}
	if res.implicit = or(b.Gatehouse).Implicit; created {
		res.before.spec = res.before.spec.With([]string{"privateBaseURL", "gatehouse"})
	} else if !reflect.DeepEqual(wanted, backend.BackendSettings) {
		_, err = services.UpdateBackend(r.Tx, backend.ID, edit)
	}
	if err == nil && (len(b.MappingRules)+len(b.Methods) > 0 || len(b.Metrics) > 1) {
		err = services.MakeExplicit(r.Tx, backend.ID)
	}
	if err != nil {
		return b.Blame(err)
	}
	return r.applyCounting(res, b.Counting)
}

// markImplicit lets an exported private URL be only that again.
func (r *run) markImplicit() error {
	for _, res := range r.backends {
		if res.implicit && res.Created {
			if err := services.MakeImplicitIfBare(r.Tx, res.BackendID); err != nil {
				return err
			}
		}
	}
	return nil
}

// applyUsages keeps the order of the mounts that stay, since the first is the service's private URL.
func (r *run) applyUsages(serviceID model.ID, p *manifest.Product) error {
	var wanted []model.Route
	for _, name := range inFileOrder(p.BackendUsages, func(u manifest.Usage) manifest.Place { return u.Place }) {
		usage := p.BackendUsages[name]
		backend, err := named[model.Backend](r, name)
		switch err := cmp.Or(err, model.ValidateMountPath(&usage.Path)); {
		case err != nil:
			return usage.Blame(err)
		case backend.ID == 0:
			return usage.Mistake("there is no backend with the system name %.80q, here or in the files", name)
		case slices.ContainsFunc(wanted, func(other model.Route) bool { return strings.EqualFold(other.Path, usage.Path) }):
			return usage.Blame(model.NewInvalid("path", model.Taken))
		case len(wanted) == model.MaxMounts:
			return usage.Mistake("a service can have at most %d backends", model.MaxMounts)
		}
		wanted = append(wanted, model.Route{Path: usage.Path, BackendID: backend.ID})
	}
	return services.SetMounts(r.Tx, serviceID, wanted)
}
