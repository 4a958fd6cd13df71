package policy

import (
	"cmp"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

type roleCheckConfig struct {
	Type   string      `json:"type" label:"Kind of list" options:"whitelist blacklist" default:"whitelist" hint:"A whitelist refuses every call that no scope fits; a blacklist those that one does."`
	Scopes []roleScope `json:"scopes" label:"Scopes" hint:"A scope fits a call to its resource whose token has all of its roles."`
}

type roleScope struct {
	Resource     string          `json:"resource" label:"Resource" default:"/" hint:"A pattern, as in a mapping rule."`
	ResourceType model.ValueType `json:"resource_type" label:"Resource type"`
	Methods      httpMethods     `json:"methods" label:"Only for methods"`
	RealmRoles   []realmRole     `json:"realm_roles" label:"Realm roles"`
	ClientRoles  []clientRole    `json:"client_roles" label:"Client roles"`
}

type realmRole struct {
	Name     string          `json:"name" label:"Role" is:"required"`
	NameType model.ValueType `json:"name_type" label:"Role type"`
}

type clientRole struct {
	Name       string          `json:"name" label:"Role" is:"required"`
	NameType   model.ValueType `json:"name_type" label:"Role type"`
	Client     string          `json:"client" label:"Client" hint:"Without one, the role admits nobody in a whitelist. In a blacklist, it is that of any client."`
	ClientType model.ValueType `json:"client_type" label:"Client type"`
}

// role is of the realm if client is nil.
type role struct {
	name   value
	client *value
}

// lacksClient is true of the roles that 3scale's toolbox makes from an OpenAPI document's scopes.
func (r role) lacksClient() bool { return r.client != nil && r.client.Source() == "" }

type compiledScope struct {
	resource
	roles []role
}

type roleCheck struct {
	Passive
	whitelist bool
	scopes    []compiledScope
	failed    model.ErrorReply
}

func roleCheckKind() Kind {
	return configured(Kind{
		Name: "keycloak_role_check", Label: "Keycloak role check", BeforeAPIcast: true,
		Summary: "Admits or refuses calls by the realm and client roles in their token.",
	}, func(config roleCheckConfig, setting Setting) (Policy, error) {
		scopes, err := compileEach("scopes", config.Scopes, compileRoleScope)
		for i := range scopes {
			scopes[i].restricts = config.Type != "whitelist"
		}
		return &roleCheck{whitelist: config.Type == "whitelist", scopes: scopes, failed: setting.AuthFailed}, err
	})
}

func (c roleCheckConfig) review(r review) {
	for i, scope := range c.Scopes {
		r := r.row("scopes", i)
		r.resource(scope.Resource, scope.ResourceType, requestVariables)
		for j, role := range scope.RealmRoles {
			r.row("realm_roles", j).name("name", role.Name, role.NameType)
		}
		for j, role := range scope.ClientRoles {
			r.row("client_roles", j).name("name", role.Name, role.NameType)
			r.row("client_roles", j).name("client", role.Client, role.ClientType)
		}
	}
}

// name reviews that of a role or a client.
func (r review) name(field, name string, valueType model.ValueType) {
	r.value(field, name, valueType, requestVariables)
	if valueType == model.Plain && (strings.ContainsAny(name, "*,|^\n") || strings.HasSuffix(name, "$")) {
		r.doubt(field, "is one whole name, not a pattern or a list: give each role a row if all are needed, or a scope if one is enough. "+
			"For this very name, make its type liquid")
	}
}

func compileRoleScope(scope roleScope) (compiledScope, error) {
	resource, resourceErr := compileResource(scope.Resource, scope.ResourceType, scope.Methods, requestVariables)
	ofRealm, realmErr := compileEach("realm_roles", scope.RealmRoles, func(r realmRole) (role, error) {
		name, err := compileValue("name", model.Trim(r.Name), r.NameType)
		return role{name: name}, err
	})
	ofClients, clientsErr := compileEach("client_roles", scope.ClientRoles, func(r clientRole) (role, error) {
		name, nameErr := compileValue("name", model.Trim(r.Name), r.NameType)
		client, clientErr := compileValue("client", model.Trim(r.Client), r.ClientType)
		return role{name, &client}, cmp.Or(nameErr, clientErr)
	})
	return compiledScope{resource, slices.Concat(ofRealm, ofClients)}, cmp.Or(resourceErr, realmErr, clientsErr)
}

func (p *roleCheck) Access(call *Call) *Reply {
	fits, detail := false, "the token's roles do not allow this call"
	for _, scope := range p.scopes {
		covered, reply := scope.covers(call)
		if reply != nil {
			return reply
		}
		if !covered {
			continue
		}
		var err error
		if fits, err = combine("and", scope.roles, func(r role) (bool, error) { return r.held(call, p.whitelist) }); err != nil {
			return Fail(err)
		}
		if fits {
			break
		}
		if p.whitelist && slices.ContainsFunc(scope.roles, role.lacksClient) {
			detail = "the token's roles do not allow this call, and a client role in the policy names no client, so that no token has it"
		}
	}
	if call.Token != nil && fits == p.whitelist {
		return nil
	}
	return &Reply{ErrorReply: p.failed, Reason: model.RoleNotAllowed, Detail: detail}
}

// held never lets a role without a client open access. In APIcast no token has one, which in a blacklist stops nobody.
func (r role) held(call *Call, whitelist bool) (bool, error) {
	name, err := r.name.of(call)
	if r.lacksClient() {
		if whitelist || err != nil {
			return false, err
		}
		return heldForAnyClient(call, name)
	}
	path := []string{"realm_access", "roles"}
	if err == nil && r.client != nil {
		path = []string{"resource_access", "", "roles"}
		path[1], err = r.client.of(call)
	}
	held := call.claims().Texts(path...)
	return slices.Contains(held, name), cmp.Or(err, call.work.Spend(len(held)*itemCost))
}

func heldForAnyClient(call *Call, name string) (bool, error) {
	clients, _ := call.claims()["resource_access"].(map[string]any)
	for client := range clients {
		held := call.claims().Texts("resource_access", client, "roles")
		if err := call.work.Spend((1 + len(held)) * itemCost); err != nil || slices.Contains(held, name) {
			return true, err
		}
	}
	return false, nil
}
