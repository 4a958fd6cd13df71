package accountapi

import (
	"cmp"
	"slices"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

type service struct {
	ID         model.ID           `wire:"id"`
	AccountID  model.ID           `wire:"account_id,xml"`
	State      model.ServiceState `wire:"state"`
	SystemName string             `wire:"system_name"`
	serviceFields
	Metrics list[metric] `wire:"metrics,xml"`
	history
}

func (service) envelope() envelope { return both("service", "services") }

type serviceFields struct {
	Name                      *string            `wire:"name"`
	Description               *string            `wire:"description,optional"`
	SupportEmail              *string            `wire:"support_email,optional"`
	BackendVersion            *model.AuthMode    `wire:"backend_version"`
	DeploymentOption          *string            `wire:"deployment_option"`
	ReferrerFiltersRequired   *bool              `wire:"referrer_filters_required"`
	MandatoryAppKey           *bool              `wire:"mandatory_app_key"`
	BuyersManageApps          *bool              `wire:"buyers_manage_apps"`
	BuyersManageKeys          *bool              `wire:"buyers_manage_keys"`
	BuyerKeyRegenerateEnabled *bool              `wire:"buyer_key_regenerate_enabled"`
	ShowKeysOnce              *bool              `wire:"show_keys_once"`
	CustomKeysEnabled         *bool              `wire:"custom_keys_enabled"`
	IntentionsRequired        *bool              `wire:"intentions_required"`
	BuyerCanSelectPlan        *bool              `wire:"buyer_can_select_plan"`
	BuyerPlanChangePermission *string            `wire:"buyer_plan_change_permission"`
	Annotations               *model.Annotations `wire:"annotations"`
}

func serviceFieldsOf(s *model.ServiceSettings) serviceFields {
	return serviceFields{
		Name: &s.Name, Description: &s.Description, SupportEmail: &s.SupportEmail,
		BackendVersion: &s.AuthMode, DeploymentOption: &s.DeploymentOption, Annotations: &s.Annotations,
		ReferrerFiltersRequired: &s.ReferrerFiltersRequired, MandatoryAppKey: &s.MandatoryAppKey,
		BuyersManageApps: &s.BuyersManageApps, BuyersManageKeys: &s.BuyersManageKeys,
		BuyerKeyRegenerateEnabled: &s.BuyerKeyRegenerateEnabled, CustomKeysEnabled: &s.CustomKeysEnabled,
		IntentionsRequired: &s.IntentionsRequired, BuyerCanSelectPlan: &s.BuyerCanSelectPlan,
		BuyerPlanChangePermission: &s.BuyerPlanChangePermission, ShowKeysOnce: &s.ShowKeysOnce,
	}
}

type systemName struct {
	Value string `wire:"system_name"`
}

type stateEvent struct {
	Event model.Event `wire:"state_event"`
}

func (c *call) presentService(s model.Service, err error) (service, error) {
	answer := service{
		ID: s.ID, AccountID: model.ProviderID, State: s.State, SystemName: s.SystemName, serviceFields: serviceFieldsOf(&s.ServiceSettings),
		history: c.history(s.CreatedAt, s.UpdatedAt, "/services/"+s.ID.String()),
	}
	if err == nil && c.format == asXML {
		answer.Metrics, err = c.metricsOf(model.OfService(s.ID))
	}
	return answer, err
}

func (c *call) serviceEdit() (edit func(*model.ServiceSettings), err error) {
	var state model.ServiceState
	if event := fill(c, stateEvent{}).Event; event != "" {
		state, err = model.ServiceStateAfter(event)
	}
	return func(s *model.ServiceSettings) {
		fill(c, serviceFieldsOf(s))
		s.State = cmp.Or(state, s.State)
	}, err
}

func isServiceState(state model.ServiceState) bool {
	leadsThere := func(event model.Event) bool {
		after, err := model.ServiceStateAfter(event)
		return err == nil && after == state
	}
	return state == model.ServiceIncomplete || slices.ContainsFunc([]model.Event{model.Publish, model.Hide, model.TakeOffline, model.Deprecate}, leadsThere)
}

func listServices(c *call) (list[service], error) {
	page, err := c.Services.List(c.ctx, services.Filter{Paging: c.paging()})
	return pageOf(c.presentService, page, err)
}

func createService(c *call) (service, error) {
	edit, err := c.serviceEdit()
	if err != nil {
		return service{}, err
	}
	settings := model.DefaultServiceSettings()
	settings.State = cmp.Or(model.ServiceState(model.Trim(fill(c, firstState{}).Value)), settings.State)
	if !isServiceState(settings.State) {
		return service{}, model.NewInvalid("state", "must be one of incomplete, published, hidden, offline, deprecated")
	}
	edit(&settings)
	return c.presentService(c.Services.Create(c.ctx, fill(c, systemName{}).Value, settings))
}

func readService(c *call) (service, error) { return c.presentService(c.service, nil) }

func updateService(c *call) (service, error) {
	edit, err := c.serviceEdit()
	if err != nil {
		return service{}, err
	}
	return c.presentService(c.Services.Update(c.ctx, c.service.ID, edit))
}

func deleteService(c *call) error { return c.Services.Delete(c.ctx, c.service.ID) }
