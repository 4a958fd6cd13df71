package policy

import (
	"fmt"
	"slices"
	"strings"
)

// variableScope is what a template sees.
type variableScope uint8

const (
	// requestVariables are all the variables, with the token's claims under jwt.
	requestVariables variableScope = iota
	// claimVariables are the claims, each under its own name, and the basic variables.
	claimVariables
	// allVariables are both. As in APIcast, no claim hides a variable.
	allVariables
	// logVariables are all the variables with credentials hidden, and those of a call that has ended.
	logVariables
)

// The variables that docs/liquid.md lists. APIcast gives the basic ones to every template.
const (
	basicNames    = "uri host scheme http_method headers remote_addr remote_port server_addr server_port request_id jwt"
	extendedNames = "path query original_request service credentials usage upstream"
)

var basicVariables, everyVariable = strings.Fields(basicNames), strings.Fields(basicNames + " " + extendedNames)

func isVariable(name string) bool { return slices.Contains(everyVariable, name) }

func (scope variableScope) has(name string) bool {
	switch scope {
	case claimVariables:
		return slices.Contains(basicVariables, name)
	case logVariables:
		return isLogVariable(name)
	default:
		return isVariable(name)
	}
}

// membersOf lists what can follow a variable and a dot. It is open if that depends on the call.
func membersOf(variable string) (members string, open bool) {
	switch variable {
	case "headers", "jwt", "original_request.headers", "usage.deltas", "req.headers", "resp.headers":
		return "", true
	case "req", "resp":
		return "headers", false
	case "original_request":
		return "path query uri host headers server_addr", false
	case "credentials":
		return "user_key app_id app_key", false
	case "usage":
		return "deltas metrics", false
	case "upstream":
		return "scheme host port path", false
	case "service":
		return "id system_name backend_version authentication_method hosts api_backend hostname_rewrite credentials serializable", false
	case "service.credentials":
		return "location user_key app_id app_key", false
	case "service.serializable":
		return "id name system_name description backend_version", false
	case "service.hosts", "usage.metrics":
		return "first last", false
	}
	return "", false
}

// check refuses a reference to a variable that we lack, which would be empty on every call.
func (scope variableScope) check(path []string) error {
	members, _ := membersOf(path[0])
	switch name := path[0]; {
	case scope == logVariables:
		if !scope.has(name) {
			return lacking("", name, everyLogVariable)
		}
	case !scope.has(name) && isVariable(name) && len(path) > 1 && slices.Contains(strings.Fields(members), path[1]):
		return fmt.Errorf("uses the variable %s, which needs enable_extended_context (a claim of that name is jwt.%[1]s)", name)
	case scope != requestVariables && !scope.has(name):
		return nil // a claim
	case !isVariable(name):
		return lacking("", name, everyVariable)
	}
	for i := 1; i < len(path); i++ {
		parent := strings.Join(path[:i], ".")
		members, open := membersOf(parent)
		if open || path[i] == "size" {
			return nil
		}
		if names := strings.Fields(members); !slices.Contains(names, path[i]) {
			return lacking(parent+".", path[i], names)
		}
	}
	return nil
}

func lacking(parent, name string, names []string) error {
	advice := "there are " + parent + strings.Join(names, ", "+parent)
	if near := nearest(name, names); near != "" {
		advice = "write " + parent + near
	} else if len(names) == 0 {
		advice = "write " + strings.TrimSuffix(parent, ".")
	}
	return fmt.Errorf("uses the variable %s%s, which Gatehouse lacks: %s", parent, name, advice)
}
