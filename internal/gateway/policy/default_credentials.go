package policy

import (
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

type defaultCredentialsConfig struct {
	AuthType string `json:"auth_type" label:"Kind" options:"user_key app_id_and_app_key" default:"user_key"`
	UserKey  string `json:"user_key" label:"API key" is:"secret" hint:"For the kind user_key."`
	AppID    string `json:"app_id" label:"App ID" hint:"For the kind app_id_and_app_key."`
	AppKey   string `json:"app_key" label:"App key" is:"secret" hint:"For the kind app_id_and_app_key."`
}

type defaultCredentials struct {
	Passive
	credentials model.Credentials
}

func defaultCredentialsKind() Kind {
	return configured(Kind{
		Name: "default_credentials", Label: "Anonymous access", BeforeAPIcast: true,
		Summary: "Counts calls that have no credentials at all as one application's.",
	}, func(config defaultCredentialsConfig, _ Setting) (Policy, error) {
		field, credentials := "user_key", model.Credentials{UserKey: model.Trim(config.UserKey)}
		if config.AuthType != "user_key" {
			field, credentials = "app_id", model.Credentials{AppID: model.Trim(config.AppID), AppKey: model.Trim(config.AppKey)}
		}
		if credentials.UserKey == "" && credentials.AppID == "" {
			return nil, invalid(field, model.Blank)
		}
		return &defaultCredentials{credentials: credentials}, nil
	})
}

func (c defaultCredentialsConfig) review(r review) {
	for _, field := range [][2]string{{"user_key", c.UserKey}, {"app_id", c.AppID}, {"app_key", c.AppKey}} {
		if template.HasMarkup(field[1]) {
			r.doubt(field[0], "can't be a Liquid template: give the credential itself")
		}
	}
}

func (p *defaultCredentials) Early(call *Call) *Reply {
	call.DefaultCredentials = &p.credentials
	return nil
}
