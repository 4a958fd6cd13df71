package accountapi

import (
	"slices"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

const (
	sandbox = "sandbox"
	latest  = "latest"
)

type hostQuery struct {
	Host string `wire:"host"`
}

type configQuery struct {
	hostQuery
	Version string `wire:"version"`
}

type promotion struct {
	To model.Environment `wire:"to,required"`
}

// spec is what APIcast falls back on when it cannot list configs.
type spec struct {
	Services []content `wire:"services"`
}

func (spec) envelope() envelope { return envelope{} }

func (c *call) environment() (model.Environment, error) {
	switch name := model.Environment(c.segment("environment")); name {
	case sandbox, model.Staging:
		return model.Staging, nil
	case model.Production:
		return name, nil
	default:
		return "", badRequest("Environment must be sandbox, staging or production")
	}
}

// parseVersion gives 0 for the latest.
func parseVersion(text string) (int, error) {
	if text == latest {
		return 0, nil
	}
	number, err := model.ParseID(text)
	return int(number), err
}

func (c *call) namedDeployment() (model.Deployment, error) {
	env, err := c.environment()
	if err != nil {
		return model.Deployment{}, err
	}
	version, err := parseVersion(c.segment("version"))
	if err != nil {
		return model.Deployment{}, err
	}
	return c.Integrations.Deployment(c.ctx, c.service.ID, env, version)
}

func readConfig(c *call) (config, error) { return c.presentConfig(c.namedDeployment()) }

func promoteConfig(c *call) (config, error) {
	staged, err := c.namedDeployment()
	if err != nil {
		return config{}, err
	}
	if staged.Environment != model.Staging || fill(c, promotion{}).To != model.Production {
		return config{}, model.NewInvalid("environment", "can only go from sandbox to production")
	}
	rollout, err := c.Integrations.Promote(c.ctx, c.service.ID, staged.Version)
	if err != nil {
		return config{}, err
	}
	return c.presentConfig(*rollout.Production, nil)
}

func listServiceConfigs(c *call) (list[config], error) {
	env, err := c.environment()
	if err != nil {
		return list[config]{}, err
	}
	return c.configs(services.DeploymentFilter{ServiceID: c.service.ID, Environment: env}, "")
}

func listConfigs(c *call) (list[config], error) {
	env, err := c.environment()
	if err != nil {
		return list[config]{}, model.NewInvalid("environment", "must be sandbox, staging or production")
	}
	query := fill(c, configQuery{})
	// Among several versions for a host, a gateway takes the first.
	filter := services.DeploymentFilter{Environment: env, InForce: query.Version == latest, NewestFirst: query.Version == ""}
	if query.Version != "" {
		if filter.Version, err = parseVersion(query.Version); err != nil {
			return list[config]{}, model.NewInvalid("version", "must be a number or latest")
		}
	}
	return c.configs(filter, query.Host)
}

func listConfigsInForce(c *call) (list[config], error) {
	env, err := c.environment()
	if err != nil {
		return list[config]{}, err
	}
	return c.configs(services.DeploymentFilter{Environment: env, InForce: true}, fill(c, hostQuery{}).Host)
}

func readSpec(c *call) (spec, error) {
	configs, err := c.configs(services.DeploymentFilter{Environment: model.Production, InForce: true}, "")
	var answer spec
	for _, item := range configs.items {
		answer.Services = append(answer.Services, item.(config).Content)
	}
	return answer, err
}

// configs lists deployments, of one public host if that is not empty.
func (c *call) configs(filter services.DeploymentFilter, host string) (list[config], error) {
	if host = model.Hostname(model.Trim(host)); host == "" {
		filter.Paging = c.paging()
		page, err := c.Integrations.Deployments(c.ctx, filter)
		return pageOf(c.presentConfig, page, err)
	}
	// Addresses are sealed, so the database cannot select by them.
	page, err := c.Integrations.Deployments(c.ctx, filter)
	return pageOf(c.presentConfig, onePage(c, slices.DeleteFunc(page.Items, func(d model.Deployment) bool { return hostOf(d) != host })), err)
}
