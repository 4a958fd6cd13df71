package writer

import (
	"cmp"
	"slices"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// compareEnvironments lets a version that was held back arrive once it can, though the source has not changed it.
// It replaces nothing that an admin has deployed in the place of a first version.
func (i *importing) compareEnvironments(s imported.Service, c *comparison) error {
	if c.isNew() {
		return nil
	}
	rollout, err := services.FindRollout(i.View, s.ID)
	wanted := model.Rollout{Staging: s.Staging, Production: s.Production}
	for _, env := range model.Environments() {
		switch part, serving := imported.PartOf(env), rollout.In(env) != nil; {
		case serving && slices.Contains(s.HeldBack, env):
			c.now[part] = c.before[part]
		case !serving && wanted.In(env) != nil:
			c.before[part] = blankDigest()
		}
	}
	return err
}

func (i *importing) importIntegration(s imported.Service, c *comparison) error {
	rollout, err := services.FindRollout(i.View, s.ID)
	own := rollout.Draft
	if err != nil {
		return err
	}
	// What the source leaves empty and a service must have stays as it was made here.
	complete := func(config model.Config) model.Config {
		config.SecretToken = cmp.Or(config.SecretToken, own.SecretToken)
		config.OIDC.KeepInitialAccessToken(own.OIDC)
		config = i.withLocalBackends(config)
		if s.Hosted() {
			config.StagingURL, config.ProductionURL = cmp.Or(config.StagingURL, own.StagingURL), cmp.Or(config.ProductionURL, own.ProductionURL)
		}
		return config
	}
	if c.changed(imported.TokenPart) && s.Token != "" {
		if err := services.SetServiceToken(i.Tx, s.ID, s.Token); err != nil {
			return err
		}
	}
	if c.changed(imported.DraftPart) && i.hasBackendsOf(s, "the draft", s.Draft) {
		if err := i.writer.integrations.ReplaceDraft(i.Tx, model.Deployment{ServiceID: s.ID, Config: complete(s.Draft)}); err != nil {
			return err
		}
	}
	changed := func(part imported.Part, d *model.Deployment) *model.Deployment {
		if d == nil || !c.changed(part) || !i.hasBackendsOf(s, string(d.Environment), d.Config) {
			return nil
		}
		return &model.Deployment{ServiceID: s.ID, Environment: d.Environment, Version: d.Version, Config: complete(d.Config)}
	}
	if err := i.importDeployments(s.ID, changed(imported.StagingPart, s.Staging), changed(imported.ProductionPart, s.Production)); err != nil {
		return err
	}
	// The source may still look after the identity provider.
	return outbox.PauseNewIssuers(i.Tx, s.ID)
}

// importDeployments leaves an environment as it is for nil.
func (i *importing) importDeployments(serviceID model.ID, staging, production *model.Deployment) error {
	before, err := services.FindRollout(i.View, serviceID)
	if err != nil {
		return err
	}
	// Production's version has to pass through staging, which then gets its own again.
	for _, d := range []*model.Deployment{production, cmp.Or(staging, before.Staging)} {
		if d == nil {
			continue
		}
		if err := i.importDeployment(model.Deployment{ServiceID: serviceID, Environment: d.Environment, Version: d.Version, Config: d.Config}); err != nil {
			return err
		}
	}
	return nil
}

// noteEarlierVersions tells of an environment that is held back and yet serves. Taking it down could cut off live traffic.
func (i *importing) noteEarlierVersions(s imported.Service) error {
	rollout, err := services.FindRollout(i.View, s.ID)
	for _, env := range s.HeldBack {
		if d := rollout.In(env); d != nil && (env == model.Production || s.Production == nil) {
			i.Notes.Add(s.About(), "Here %s STILL SERVES version %d, which may admit calls that the source now refuses.", env, d.Version)
		}
	}
	return err
}

// importDeployment keeps the source's version number, unless later ones have been used here.
func (i *importing) importDeployment(d model.Deployment) error {
	rollout, err := services.FindRollout(i.View, d.ServiceID)
	serves := func(inForce *model.Deployment) bool {
		return inForce != nil && inForce.Config.Equal(d.Config)
	}
	if err != nil || serves(rollout.In(d.Environment)) {
		return err
	}
	if serves(rollout.Staging) {
		d.Version = rollout.Staging.Version
		return services.Serve(i.Tx, d)
	}
	if d.Version = max(d.Version, 1); rollout.Staging != nil {
		d.Version = max(d.Version, rollout.Staging.Version+1)
	}
	staged := d
	staged.Environment = model.Staging
	if err := services.Serve(i.Tx, staged); err != nil || d.Environment == model.Staging {
		return err
	}
	return services.Serve(i.Tx, d)
}
