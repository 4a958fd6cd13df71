package apply

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// applyAPI sets only what an OpenAPI document can say. The name and the plan are set once, and then belong to the admin.
func (r *run) applyAPI(api manifest.API) error {
	const longestSlug = 200
	slug := model.Slug(api.Title, "_")
	systemName := cmp.Or(model.Trim(r.Service), slug[:min(len(slug), longestSlug)])
	if err := model.ValidateSystemName(&systemName); err != nil && r.Service == "" {
		return api.Place.At(api.Document.At("info", "title")).Mistake(
			"info.title has too few letters or digits to name the service, so give a system name%s", r.flag("--service NAME"))
	} else if err != nil {
		return err
	}
	access := accessOf(api.Outline, r.Auth)
	res, err := r.putService(api.Place, systemName, func(s *model.ServiceSettings, isNew bool) {
		if isNew {
			s.Name, s.Description = model.Excerpt(strings.Join(strings.Fields(cmp.Or(api.Title, systemName)), " "), 200), summaryOf(api.Description)
		}
		if access.mode == model.AuthOIDC && s.AuthMode != model.AuthOIDC {
			s.Flows = model.Flows{ServiceAccountsEnabled: true}
		}
		s.AuthMode = cmp.Or(access.mode, s.AuthMode)
	})
	if err != nil {
		return err
	}
	operations, err := r.applyOperations(res, api)
	if err != nil {
		return err
	}
	r.noteAccess(api, access)
	if err := r.applyAPISettings(res, api, access, operations); err != nil {
		return err
	}
	if err := r.publish(res, api); err != nil || !res.Created {
		return api.Blame(err)
	}
	r.note(manifest.Place{File: api.File}, "the plan Default is published and has no limits: add some before developers can sign up")
	return api.Blame(addFirstPlan(r.Tx, res.ServiceID, r.TestApplication))
}

// summaryOf is the first paragraph, if that is plain enough to stand without Markdown.
func summaryOf(description string) string {
	paragraph, _, _ := strings.Cut(strings.ReplaceAll(model.Trim(description), "\r", ""), "\n\n")
	if paragraph = strings.Join(strings.Fields(paragraph), " "); strings.ContainsAny(paragraph, "#[<*`|") {
		return ""
	}
	return model.Excerpt(paragraph, 300)
}

func (r *run) applyAPISettings(res *resource, api manifest.API, access access, served []served) error {
	rollout, err := services.FindRollout(r.View, res.ServiceID)
	if err != nil {
		return err
	}
	upstream, err := r.upstreamOf(api, rollout.Draft)
	if err != nil {
		return err
	}
	if len(rollout.Draft.Routes) == 0 && upstream != rollout.Draft.PrivateURL {
		res.rollout = append(res.rollout, model.Change{Sign: "+", Text: "privateBaseURL: " + model.ShortURL(upstream)})
		if before := rollout.Draft.PrivateURL; before != "" {
			res.rollout[0] = model.Change{Sign: "~", Text: "privateBaseURL: " + model.ShortURL(before) + " → " + model.ShortURL(upstream)}
		}
	}
	return r.editDraft(api.Place, res.ServiceID, func(in *model.Integration) error {
		in.PrivateURL = upstream
		access.edit(in)
		editTestCall(in, api, served)
		return nil
	})
}

// upstreamOf keeps the draft's if the document has nothing better.
func (r *run) upstreamOf(api manifest.API, draft model.Config) (string, error) {
	at := api.Place.At(cmp.Or(api.Node.Get("servers"), api.Node.Get("host"), api.Node))
	host, settings := model.HostnameOf(api.Server), model.BackendSettings{Name: "Upstream", PrivateURL: cmp.Or(model.Trim(r.Upstream), api.Server)}
	isGateway := host != "" && (host == model.HostnameOf(draft.ProductionURL) || host == model.HostnameOf(draft.StagingURL))
	invalid, unusable := errors.AsType[*model.Invalid](settings.Validate())
	switch given := r.Upstream != ""; {
	case given && unusable:
		return "", model.NewInvalid("upstream", "%s", invalid.Problems[0].Message)
	case given && len(draft.Routes) > 0 && settings.PrivateURL != draft.PrivateURL:
		return "", model.NewInvalid("upstream", "can't be given for a service that has backends: change their addresses instead")
	case given:
		if server, err := url.Parse(api.Server); err == nil && !isGateway && len(server.Path) > 1 && strings.Count(settings.PrivateURL, "/") == 2 {
			r.note(at, "the server here has the path %s, and the upstream that was given has none", model.Excerpt(server.Path, 100))
		}
	case draft.NeedsNoBackend && draft.PrivateURL == "":
		return "", nil
	case draft.PrivateURL != "" && (unusable || isGateway || len(draft.Routes) > 0):
		return draft.PrivateURL, nil
	case host == "" || isGateway:
		return "", at.Mistake("it does not say where the API runs, so give the upstream%s", r.flag("--upstream URL"))
	case unusable:
		return "", at.Mistake("the server's URL %s, so mend it or give the upstream%s", invalid.Problems[0].Message, r.flag("--upstream URL"))
	}
	return settings.PrivateURL, nil
}

// flag is a hint for the command line.
func (r *run) flag(spelling string) string {
	if r.fromPortal {
		return ""
	}
	return " (" + spelling + ")"
}

// publish replaces the body of the service's first document, or adds one.
func (r *run) publish(res *resource, api manifest.API) error {
	document, err := queries.One[model.Document](r.SQL.Where("service_id = ?", res.ServiceID).Order("id"))
	settings := document.DocumentSettings
	if errors.Is(err, model.ErrNotFound) {
		settings = model.DocumentSettings{Name: model.Excerpt(cmp.Or(api.Title, res.SystemName), 200), ServiceID: &res.ServiceID, Published: true}
		document.SystemName, err = queries.FirstFree(res.SystemName, "_", func(name string) (bool, error) {
			return queries.Exists[model.Document](r.SQL.Where("system_name = ?", name))
		})
	}
	if err != nil {
		return err
	}
	for _, gap := range api.Gaps() {
		if !strings.HasPrefix(gap.Text, "#/") {
			r.note(api.Place.At(gap), "the reference to %.200q is not followed, so what it stands for is left out", gap.Text)
		}
	}
	doubt := api.Validate()
	if settings.Body, settings.SkipValidation = api.Body, doubt != nil; doubt != nil {
		r.result.Notes = append(r.result.Notes, api.Blame(doubt).Error()+" (this departs from the specification, and was let pass)")
	}
	return r.putDocument(document, settings)
}

func addFirstPlan(tx *change.Tx, serviceID model.ID, withApplication bool) error {
	plan := model.Plan{ServiceID: serviceID, SystemName: "default", PlanSettings: model.PlanSettings{Name: "Default", Published: true}}
	if err := services.SavePlan(tx, &model.Invalid{}, &plan, "added"); err != nil || !withApplication {
		return err
	}
	return consumers.AddTestApplication(tx, plan.ID)
}

// Start makes a service that passes every call on to a private URL, in staging, with a plan and an application to call it with.
func (a *Applier) Start(ctx context.Context, systemName string, settings model.ServiceSettings, privateURL string) (model.Service, error) {
	return change.Make(ctx, a.store, func(tx *change.Tx) (model.Service, error) {
		// The built-in issuer has no other flow.
		settings.ServiceAccountsEnabled = settings.ServiceAccountsEnabled || settings.AuthMode == model.AuthOIDC
		service, err := a.services.CreateIn(tx, systemName, settings)
		if err != nil {
			return service, err
		}
		err = a.integrations.EditDraft(tx, service.ID, func(in *model.Integration) error {
			in.PrivateURL = privateURL
			access{mode: service.AuthMode}.edit(in)
			return nil
		})
		if err != nil {
			return service, err
		}
		everyMethod := tx.SQL.Model(&model.MappingRule{}).Where("service_id = ?", service.ID).Update("http_method", model.AnyMethod).Error
		return service, cmp.Or(everyMethod, services.Deploy(tx, service.ID), addFirstPlan(tx, service.ID, true))
	})
}
