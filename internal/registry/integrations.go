package registry

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// integration is the row that holds a service's draft and its token.
type integration struct {
	ServiceID                model.ID `gorm:"primaryKey;autoIncrement:false"`
	SealedDraft, SealedToken []byte
	Revision                 int
	UpdatedAt                time.Time
}

// EditIntegration changes a draft. An error from it undoes the change.
type EditIntegration func(*model.Integration) error

// SaveDraft edits a service's draft. Nothing is served differently until it is deployed.
func (r *Registry) SaveDraft(ctx context.Context, serviceID model.ID, edit EditIntegration) (model.Rollout, error) {
	return r.changeRollout(ctx, serviceID, func(c *change) error { return c.saveDraft(serviceID, edit) })
}

// SaveAndDeploy edits a service's draft and, in the same step, deploys it as Deploy does.
func (r *Registry) SaveAndDeploy(ctx context.Context, serviceID model.ID, edit EditIntegration) (model.Rollout, error) {
	return r.changeRollout(ctx, serviceID, func(c *change) error {
		if err := c.saveDraft(serviceID, edit); err != nil {
			return err
		}
		return c.deploy(serviceID)
	})
}

func (c *change) saveDraft(serviceID model.ID, edit EditIntegration) error {
	if err := c.editDraft(serviceID, edit); err != nil {
		return err
	}
	return c.serviceChanged(serviceID, "edited the draft configuration")
}

func (c *change) editDraft(serviceID model.ID, edit EditIntegration) error {
	return c.editDraftWith(serviceID, nil, edit)
}

// editDraftWith checks the policies and the client ID claim only if they are new: neither in the draft nor in the version
// that is being put back. What an earlier release saved must not stand in the way of other changes, or of going back.
func (c *change) editDraftWith(serviceID model.ID, version *model.Integration, edit EditIntegration) error {
	row, draft, err := c.draft(serviceID)
	if err != nil {
		return err
	}
	var v model.Invalid
	before := draft
	before.Policies = slices.Clone(draft.Policies)
	service, err := c.service(serviceID)
	if err := firstError(err, v.Merge(edit(&draft)), v.Merge(draft.Validate())); err != nil {
		return err
	}
	for _, env := range model.Environments() {
		if service.Hosted() && draft.PublicURL(env) == "" && before.PublicURL(env) != "" {
			v.Add(env.URLField(), model.Blank)
		}
	}
	c.checkGrammar(&v, draft, cmp.Or(version, &before))
	if err := firstError(c.claimHosts(&v, serviceID, draft), v.Err()); err != nil {
		return err
	}
	row.Revision++
	if row.SealedDraft, err = c.sealJSON(sealedDraft, draft); err != nil {
		return err
	}
	return c.save(&row)
}

func (c *change) checkGrammar(v *model.Invalid, draft model.Integration, stored *model.Integration) {
	if o := draft.OIDC; o.ClientIDClaim != stored.OIDC.ClientIDClaim || o.ClientIDClaimType != stored.OIDC.ClientIDClaimType {
		if err := c.grammar.CheckValue(o.ClientIDClaim, o.ClientIDClaimType); err != nil {
			v.Add("jwt_claim_with_client_id", "%v", err)
		}
	}
	for _, policy := range draft.Policies {
		if v.Has(model.PoliciesField) || stored.Policies.Holds(policy) {
			continue
		}
		if err := c.grammar.CheckPolicy(policy); err != nil {
			v.Add(model.PoliciesField, "has an invalid policy %q: %v", policy.Name, err)
		}
	}
}

func (s store) draft(serviceID model.ID) (row integration, draft model.Integration, err error) {
	if row, err = one[integration](s.sql.Where("service_id = ?", serviceID)); err == nil {
		err = s.openJSON(sealedDraft, row.SealedDraft, &draft)
	}
	return row, draft, err
}

func (c *change) createIntegration(service model.Service) error {
	draft := model.DefaultIntegration()
	draft.SecretToken = "Shared_secret_sent_from_proxy_to_API_backend_" + vault.RandomHex(16)
	if service.ReferrerFiltersRequired {
		draft.Policies.Enable(model.PolicyReferrer)
	}
	staging, production, err := c.freeLocalHosts(service)
	if err != nil {
		return err
	}
	if service.Hosted() {
		draft.StagingURL, draft.ProductionURL = c.publicURL(staging), c.publicURL(production)
	}

	row := integration{ServiceID: service.ID, SealedToken: c.vault.Seal(sealedToken, []byte(vault.RandomHex(64)))}
	if row.SealedDraft, err = c.sealJSON(sealedDraft, draft); err != nil {
		return err
	}
	if err := c.sql.Create(&row).Error; err != nil {
		return err
	}
	return c.editDraft(service.ID, func(*model.Integration) error { return nil })
}

// ServiceToken is the secret with which gateways and plugins call the Service Management API for one service.
// It is for building configs; showing it to a person goes through RevealServiceToken.
func (r *Registry) ServiceToken(ctx context.Context, serviceID model.ID) (string, error) {
	return r.read(ctx).serviceToken(serviceID)
}

// RevealServiceToken gives the service token and records who saw it.
func (r *Registry) RevealServiceToken(ctx context.Context, serviceID model.ID) (string, error) {
	return changed(ctx, r, func(c *change) (string, error) {
		token, err := c.serviceToken(serviceID)
		return token, firstError(err, c.serviceChanged(serviceID, "revealed the service token"))
	})
}

// RevealSecretToken gives the draft's secret token and records who saw it.
func (r *Registry) RevealSecretToken(ctx context.Context, serviceID model.ID) (string, error) {
	return changed(ctx, r, func(c *change) (string, error) {
		_, draft, err := c.draft(serviceID)
		return draft.SecretToken, firstError(err, c.serviceChanged(serviceID, "revealed the secret token"))
	})
}

func (s store) serviceToken(serviceID model.ID) (string, error) {
	row, err := one[integration](s.sql.Select("sealed_token").Where("service_id = ?", serviceID))
	if err != nil {
		return "", err
	}
	token, err := s.vault.Open(sealedToken, row.SealedToken)
	return string(token), err
}
