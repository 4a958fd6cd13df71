// Package apply makes an installation match OpenAPI documents and manifests, in one change, and exports it as manifests.
//
// What has changed is told by exporting each resource before and after. A run after which they are the same is undone.
package apply

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// Applier is safe for concurrent use.
type Applier struct {
	store        *change.Store
	services     *services.Services
	integrations *services.Integrations
	grammar      services.Grammar
}

// New wires an Applier.
func New(store *change.Store, services *services.Services, integrations *services.Integrations, grammar services.Grammar) *Applier {
	return &Applier{store, services, integrations, grammar}
}

// Request is one run.
type Request struct {
	Files []manifest.File
	// Variables are the environment's values for those that the files ask for.
	Variables map[string]string
	Overrides
	Promote, DryRun bool
	// TestApplication gives a new service an application to make a first call with.
	TestApplication bool
}

// Overrides count for more than an OpenAPI document. Each may be empty.
type Overrides struct {
	// Service is the system name, which is otherwise made from the title.
	Service, Upstream string
	Auth              model.AuthMode
}

// ParseAuth reads the name of an authentication mode.
func ParseAuth(typed string) (model.AuthMode, error) {
	modes := map[string]model.AuthMode{"": "", "user_key": model.AuthUserKey, "app_id": model.AuthAppID, "oidc": model.AuthOIDC}
	mode, known := modes[strings.ReplaceAll(strings.ToLower(model.Trim(typed)), "-", "_")]
	if !known {
		return "", model.NewInvalid("auth", "must be one of user_key, app_id, oidc")
	}
	return mode, nil
}

const timeout = 5 * time.Minute

var errUndo = errors.New("nothing is to be kept")

// run is one request's transaction.
type run struct {
	*change.Tx
	*Applier
	Request
	fromPortal bool
	result     model.Applied
	// The resources that have been met, each with how it was before.
	backends, products []*resource
}

// Apply makes all of the changes or none. A mistake is a *model.Invalid that names its file and line.
func (a *Applier) Apply(ctx context.Context, request Request) (model.Applied, error) {
	set, err := manifest.Read(request.Files)
	if err := cmp.Or(err, request.check(set)); err != nil {
		return model.Applied{}, err
	}
	r := &run{Applier: a, Request: request, fromPortal: change.ActorOf(ctx).Channel == model.ViaAdminPortal, result: model.Applied{Notes: set.Notes}}
	err = a.store.WriteWithin(ctx, timeout, func(tx *change.Tx) error {
		r.Tx = tx
		if err := r.apply(set); err != nil {
			return err
		}
		if request.DryRun || !r.result.Changed() {
			return errUndo
		}
		return nil
	})
	if errors.Is(err, errUndo) {
		err = nil
	}
	return r.result, r.withoutSecrets(err)
}

func (o Overrides) check(set manifest.Set) error {
	switch {
	case o != Overrides{} && len(set.APIs) == 0:
		return model.NewInvalid(model.Base, "A service, an upstream or an authentication mode can be given only with an OpenAPI document")
	case o.Service != "" && len(set.APIs) > 1:
		return model.NewInvalid(model.Base, "A service can be named for only one OpenAPI document at a time")
	}
	return nil
}

func (r *run) apply(set manifest.Set) error {
	for _, backend := range set.Backends {
		if err := r.applyBackend(backend); err != nil {
			return err
		}
	}
	for _, product := range set.Products {
		if err := r.applyProduct(product); err != nil {
			return err
		}
	}
	for _, api := range set.APIs {
		if err := r.applyAPI(api); err != nil {
			return err
		}
	}
	// Metrics go last: a version may count on one until it has been replaced.
	for _, step := range []func() error{r.markImplicit, r.rollOut, r.deleteStaleMetrics, r.report} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) note(at manifest.Place, format string, args ...any) {
	if note := at.Say(format, args...); !slices.Contains(r.result.Notes, note) {
		r.result.Notes = append(r.result.Notes, note)
	}
}

// withoutSecrets keeps a message that quotes a value out of a pipeline's log.
func (r *run) withoutSecrets(err error) error {
	const shortest = 4
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		for i := range invalid.Problems {
			for name, value := range r.Variables {
				if len(value) >= shortest {
					invalid.Problems[i].Message = strings.ReplaceAll(invalid.Problems[i].Message, value, "${"+name+"}")
				}
			}
		}
	}
	return err
}

// set takes a setting that was given.
func set[T any](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}

func setText[T ~string](setting *T, given *string) {
	if given != nil {
		*setting = T(model.Trim(*given))
	}
}

// or gives what a pointer that may be nil points to.
func or[T any](given *T) T { return *cmp.Or(given, new(T)) }
