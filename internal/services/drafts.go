package services

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// Integrations edits a service's draft, and takes its versions through staging to production.
type Integrations struct {
	store     *change.Store
	grammar   Grammar
	publicURL func(host string) string
}

// NewIntegrations wires Integrations.
func NewIntegrations(store *change.Store, grammar Grammar, publicURL func(host string) string) *Integrations {
	return &Integrations{store, grammar, publicURL}
}

// The purposes that secrets are sealed for. They are part of the stored format.
const (
	sealedDraft  vault.Purpose = "draft"
	sealedConfig vault.Purpose = "config"
	sealedToken  vault.Purpose = "service token"
)

// Grammar checks the parts of a config that only the gateway can read. Its errors are shown to the admin.
type Grammar interface {
	CheckPattern(pattern string) error
	CheckValue(source string, valueType model.ValueType) error
	CheckPolicy(policy model.Policy) error
}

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
func (i *Integrations) SaveDraft(ctx context.Context, serviceID model.ID, edit EditIntegration) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error { return i.saveDraft(tx, serviceID, edit) })
}

// SaveAndDeploy edits a service's draft and, in the same step, deploys it as Deploy does.
func (i *Integrations) SaveAndDeploy(ctx context.Context, serviceID model.ID, edit EditIntegration) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		if err := i.saveDraft(tx, serviceID, edit); err != nil {
			return err
		}
		return Deploy(tx, serviceID)
	})
}

// SaveAsVersion is SaveAndDeploy that makes a version even of a draft that staging serves already, as 3scale's API does.
func (i *Integrations) SaveAsVersion(ctx context.Context, serviceID model.ID, edit EditIntegration) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		if err := i.saveDraft(tx, serviceID, edit); err != nil {
			return err
		}
		return deployIf(tx, serviceID, func(r model.Rollout) bool { return r.Draft.Deployable() })
	})
}

func (i *Integrations) saveDraft(tx *change.Tx, serviceID model.ID, edit EditIntegration) error {
	if err := i.EditDraft(tx, serviceID, edit); err != nil {
		return err
	}
	return Changed(tx, serviceID, "edited the draft configuration")
}

// EditDraft is SaveDraft as a step, which leaves the audit entry to its caller.
func (i *Integrations) EditDraft(tx *change.Tx, serviceID model.ID, edit EditIntegration) error {
	return i.editDraftWith(tx, serviceID, nil, edit)
}

// editDraftWith checks the policies and the client ID claim only if they are new: neither in the draft nor in the version
// that is being put back. What an earlier release saved must not stand in the way of other changes, or of going back.
func (i *Integrations) editDraftWith(tx *change.Tx, serviceID model.ID, version *model.Integration, edit EditIntegration) error {
	row, draft, err := findDraft(tx.View, serviceID)
	if err != nil {
		return err
	}
	var v model.Invalid
	before := draft
	before.Policies = slices.Clone(draft.Policies)
	service, err := Find(tx.View, serviceID)
	if err := cmp.Or(err, v.Merge(edit(&draft)), v.Merge(draft.Validate())); err != nil {
		return err
	}
	for _, env := range model.Environments() {
		if service.Hosted() && draft.PublicURL(env) == "" && before.PublicURL(env) != "" {
			v.Add(env.URLField(), model.Blank)
		}
	}
	i.checkGrammar(&v, draft, cmp.Or(version, &before))
	if err := cmp.Or(claimHosts(tx, &v, serviceID, draft), v.Err()); err != nil {
		return err
	}
	if err := setPrivateURL(tx, service, draft.PrivateURL); err != nil {
		return err
	}
	row.Revision++
	if row.SealedDraft, err = sealDraft(tx, draft); err != nil {
		return err
	}
	if err := tx.Save(&row); err != nil {
		return err
	}
	return alignBuiltinIssuer(tx, serviceID)
}

func (i *Integrations) checkGrammar(v *model.Invalid, draft model.Integration, stored *model.Integration) {
	if o := draft.OIDC; o.ClientIDClaim != stored.OIDC.ClientIDClaim || o.ClientIDClaimType != stored.OIDC.ClientIDClaimType {
		if err := i.grammar.CheckValue(o.ClientIDClaim, o.ClientIDClaimType); err != nil {
			v.Add("jwt_claim_with_client_id", "%v", err)
		}
	}
	for _, policy := range draft.Policies {
		if v.Has(model.PoliciesField) || stored.Policies.Holds(policy) {
			continue
		}
		if err := i.grammar.CheckPolicy(policy); err != nil {
			v.Add(model.PoliciesField, "has an invalid policy %q: %v", policy.Name, err)
		}
	}
}

func findDraft(view change.View, serviceID model.ID) (row integration, draft model.Integration, err error) {
	if row, err = queries.One[integration](view.SQL.Where("service_id = ?", serviceID)); err == nil {
		err = view.Vault.OpenJSON(sealedDraft, row.SealedDraft, &draft)
	}
	if err != nil {
		return row, draft, err
	}
	mount, _, err := firstMount(view, serviceID)
	draft.PrivateURL = cmp.Or(mount.Backend.PrivateURL, draft.PrivateURL)
	return row, draft, err
}

func (i *Integrations) create(tx *change.Tx, service model.Service) error {
	draft := model.DefaultIntegration()
	draft.SecretToken = "Shared_secret_sent_from_proxy_to_API_backend_" + vault.RandomHex(16)
	if service.ReferrerFiltersRequired {
		draft.Policies.Enable(model.PolicyReferrer)
	}
	staging, production, err := freeLocalHosts(tx, service)
	if err != nil {
		return err
	}
	if service.Hosted() {
		draft.StagingURL, draft.ProductionURL = i.publicURL(staging), i.publicURL(production)
	}

	row := integration{ServiceID: service.ID, SealedToken: tx.Vault.Seal(sealedToken, []byte(vault.RandomHex(64)))}
	if row.SealedDraft, err = tx.Vault.SealJSON(sealedDraft, draft); err != nil {
		return err
	}
	if err := tx.SQL.Create(&row).Error; err != nil {
		return err
	}
	return i.EditDraft(tx, service.ID, func(*model.Integration) error { return nil })
}
