package accountapi

import "gatehouse/internal/model"

type providerAccount struct {
	ID           model.ID           `wire:"id"`
	State        model.AccountState `wire:"state"`
	OrgName      string             `wire:"org_name"`
	AdminDomain  string             `wire:"admin_domain"`
	Domain       string             `wire:"domain"`
	AdminBaseURL string             `wire:"admin_base_url"`
	BaseURL      string             `wire:"base_url"`
	providerFields
}

func (providerAccount) envelope() envelope { return both("account", "") }

type providerFields struct {
	FromEmail           *string `wire:"from_email"`
	SupportEmail        *string `wire:"support_email"`
	FinanceSupportEmail *string `wire:"finance_support_email"`
	SiteAccessCode      *string `wire:"site_access_code"`
}

func providerFieldsOf(p *model.Provider) providerFields {
	return providerFields{&p.FromEmail, &p.SupportEmail, &p.FinanceSupportEmail, &p.SiteAccessCode}
}

func (c *call) presentProvider(p model.Provider, err error) (providerAccount, error) {
	if err != nil {
		return providerAccount{}, err
	}
	portal, err := c.Settings.Portal(c.ctx)
	c.discloses.settings = p.SiteAccessCode != ""
	return providerAccount{
		ID: model.ProviderID, State: model.AccountApproved, OrgName: portal.Name,
		AdminDomain: model.HostnameOf(c.origin()), AdminBaseURL: c.origin(),
		Domain: model.HostnameOf(portal.URL()), BaseURL: portal.URL(),
		providerFields: providerFieldsOf(&p),
	}, err
}

func readProvider(c *call) (providerAccount, error) {
	return c.presentProvider(c.Settings.Provider(c.ctx))
}

func updateProvider(c *call) (providerAccount, error) {
	return c.presentProvider(c.Settings.UpdateProvider(c.ctx, editing(c, providerFieldsOf)))
}
