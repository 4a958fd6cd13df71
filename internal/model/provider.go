package model

// ProviderID is the account ID that API clients are given for the provider, of which an installation has one.
const ProviderID ID = 1

// Provider holds the settings of whoever runs the installation. They are kept for API clients and change nothing here.
// Its JSON form is what the database stores, sealed.
type Provider struct {
	FromEmail           string `json:"from_email"`
	SupportEmail        string `json:"support_email"`
	FinanceSupportEmail string `json:"finance_support_email"`
	SiteAccessCode      string `json:"site_access_code"`
}

// Validate tidies and checks the settings.
func (p *Provider) Validate() error {
	var v Invalid
	v.email("from_email", &p.FromEmail)
	v.email("support_email", &p.SupportEmail)
	v.email("finance_support_email", &p.FinanceSupportEmail)
	v.exactLine("site_access_code", &p.SiteAccessCode)
	return v.Err()
}

// Subject names the provider in the audit log.
func (Provider) Subject() Subject { return Subject{"provider", ProviderID, "Provider"} }
