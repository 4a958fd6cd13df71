package accountapi

import (
	"encoding/json"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

const maxChainBytes = 2 << 20

type chain struct {
	Policies []policy `wire:"policies_config"`
}

func (chain) envelope() envelope { return envelope{} }

type policy struct {
	Name          string          `wire:"name"`
	Version       string          `wire:"version"`
	Configuration json.RawMessage `wire:"configuration"`
	Enabled       *bool           `wire:"enabled"`
}

func (policy) envelope() envelope { return both("policy", "") }

// chainInput is an array of policies, or a string that holds one as JSON.
type chainInput struct {
	Policies json.RawMessage `wire:"policies_config,required"`
}

func policiesOf(c model.Chain) []policy {
	var policies []policy
	for _, p := range c {
		policies = append(policies, policy{p.Name, p.Version, p.Configuration, &p.Enabled})
	}
	return policies
}

func presentChain(rollout model.Rollout, err error) (chain, error) {
	return chain{policiesOf(rollout.Draft.Policies)}, err
}

func readPolicies(c *call) (chain, error) {
	c.discloses.settings = true
	return presentChain(c.Integrations.Rollout(c.ctx, c.service.ID))
}

func updatePolicies(c *call) (chain, error) {
	policies, err := parseChain(c.params.Get(model.PoliciesField))
	if err != nil {
		return chain{}, err
	}
	return presentChain(c.Integrations.SaveAndDeploy(c.ctx, c.service.ID, func(in *model.Integration) error {
		in.Policies = policies
		return nil
	}))
}

// chainJSON gives the chain as JSON within the limits on a body, whether it came as that, as a text or as form fields.
func chainJSON(sent params.Value) ([]byte, error) {
	text := sent.JSON
	switch {
	case sent.Kind == params.Text:
		text = sent.Text
	case text == "":
		encoded, err := json.Marshal(sent)
		if err != nil {
			return nil, err
		}
		text = string(encoded)
	}
	if len(text) > maxChainBytes {
		return nil, model.NewInvalid(model.PoliciesField, "is too long (maximum is %d bytes)", maxChainBytes)
	}
	tree, err := params.ParseJSONValue(text)
	if err != nil {
		return nil, model.NewInvalid(model.PoliciesField, "%v", err)
	}
	return []byte(tree.JSON), nil
}

func parseChain(value params.Value) (model.Chain, error) {
	sent, err := chainJSON(value)
	if err != nil {
		return nil, err
	}
	var entries []struct {
		Name, Version string
		Configuration json.RawMessage
		// Enabled is a string where the chain came as form fields.
		Enabled json.RawMessage
	}
	if json.Unmarshal(sent, &entries) != nil || entries == nil {
		return nil, model.NewInvalid(model.PoliciesField, "must be a JSON array of objects with a name, a version and a configuration")
	}
	var policies model.Chain
	for i, entry := range entries {
		if entry.Name == "" || entry.Version == "" || entry.Configuration == nil {
			return nil, model.NewInvalid(model.PoliciesField, "needs a name, a version and a configuration in policy %d", i+1)
		}
		p := model.Policy{Name: entry.Name, Version: entry.Version, Configuration: entry.Configuration}
		switch string(entry.Enabled) {
		case "", `true`, `"true"`:
			p.Enabled = true
		case `false`, `"false"`:
		default:
			return nil, model.NewInvalid(model.PoliciesField, "needs true or false as enabled in policy %d", i+1)
		}
		policies = append(policies, p)
	}
	return policies, nil
}
