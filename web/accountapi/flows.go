package accountapi

import "gatehouse/internal/model"

type flows struct {
	ID model.ID `wire:"id"`
	flowFields
}

func (flows) envelope() envelope { return both("oidc_configuration", "") }

type flowFields struct {
	Standard           *bool `wire:"standard_flow_enabled"`
	Implicit           *bool `wire:"implicit_flow_enabled"`
	ServiceAccounts    *bool `wire:"service_accounts_enabled"`
	DirectAccessGrants *bool `wire:"direct_access_grants_enabled"`
}

func flowFieldsOf(s *model.ServiceSettings) flowFields {
	return flowFields{&s.StandardFlowEnabled, &s.ImplicitFlowEnabled, &s.ServiceAccountsEnabled, &s.DirectAccessGrantsEnabled}
}

func flowsOf(s model.Service) flows { return flows{s.ID, flowFieldsOf(&s.ServiceSettings)} }

func readFlows(c *call) (flows, error) { return flowsOf(c.service), nil }

func updateFlows(c *call) (flows, error) {
	s, err := c.Services.Update(c.ctx, c.service.ID, editing(c, flowFieldsOf))
	return flowsOf(s), err
}
