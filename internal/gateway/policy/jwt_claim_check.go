package policy

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

type claimCheckConfig struct {
	Rules           []claimRule `json:"rules" label:"Rules" hint:"Every rule that covers a call must hold. Calls that none covers pass."`
	ErrorMessage    string      `json:"error_message" label:"Message to refused callers" default:"Request blocked due to JWT claim policy"`
	ExtendedContext bool        `json:"enable_extended_context" label:"Templates see every variable" hint:"Otherwise they see the token's claims and the request, but not service, credentials or original_request."`
}

type claimRule struct {
	Resource     string           `json:"resource" label:"Resource" default:"/" hint:"A pattern, as in a mapping rule."`
	ResourceType model.ValueType  `json:"resource_type" label:"Resource type"`
	Methods      httpMethods      `json:"methods" label:"Only for methods"`
	CombineOp    string           `json:"combine_op" label:"Combine with" options:"and or" default:"and"`
	Operations   []claimOperation `json:"operations" label:"Operations"`
}

type claimOperation struct {
	Claim     string          `json:"jwt_claim" label:"Claim" is:"required" hint:"Dots lead into objects: address.country."`
	ClaimType model.ValueType `json:"jwt_claim_type" label:"Claim type"`
	Op        string          `json:"op" label:"Comparison" options:"== != matches" is:"required"`
	Value     string          `json:"value" label:"Value"`
	ValueType model.ValueType `json:"value_type" label:"Value type"`
}

type claimTest struct {
	claim value
	comparison
}

type compiledClaimRule struct {
	resource
	combineOp string
	tests     []claimTest
}

type claimCheck struct {
	Passive
	rules   []compiledClaimRule
	message string
}

func claimCheckKind() Kind {
	return configured(Kind{
		Name: "jwt_claim_check", Label: "JWT claim check", BeforeAPIcast: true,
		Summary: "Refuses calls whose token lacks the claims that a resource needs.",
	}, func(config claimCheckConfig, _ Setting) (Policy, error) {
		rules, err := compileEach("rules", config.Rules, config.scope().compileClaimRule)
		return &claimCheck{rules: rules, message: config.ErrorMessage}, err
	})
}

func (c claimCheckConfig) scope() variableScope {
	if c.ExtendedContext {
		return allVariables
	}
	return claimVariables
}

// foreignClaimPath is a claim's name in JSONPath, in a template's words, or in a list of names.
var foreignClaimPath = regexp.MustCompile(`^(\$|jwt\.|\.|/)|[\[\]*,|]`)

func (c claimCheckConfig) review(r review) {
	if len(c.Rules) == 0 {
		r.doubt("rules", "needs at least one rule, or the policy checks nothing")
	}
	for i, rule := range c.Rules {
		r := r.row("rules", i)
		r.resource(rule.Resource, rule.ResourceType, allVariables)
		if len(rule.Operations) == 0 {
			r.doubt("operations", "needs at least one operation, or every token passes")
		}
		for j, operation := range rule.Operations {
			r := r.row("operations", j)
			r.value("jwt_claim", operation.Claim, operation.ClaimType, c.scope())
			switch {
			case operation.ClaimType == model.Liquid && !template.HasMarkup(operation.Claim):
				r.doubt("jwt_claim", "is a template that reads no claim: write {{ %s }}, or make its type plain", operation.Claim)
			case operation.ClaimType == model.Plain && foreignClaimPath.MatchString(model.Trim(operation.Claim)):
				r.doubt("jwt_claim", "must be one claim's name, such as role or address.country. For more, make its type liquid: {{ roles[0] }}")
			}
			r.comparison(operation.Op, "value", operation.Value, operation.ValueType, c.scope())
		}
	}
}

func (scope variableScope) compileClaimRule(rule claimRule) (compiledClaimRule, error) {
	resource, resourceErr := compileResource(rule.Resource, rule.ResourceType, rule.Methods, allVariables)
	resource.restricts = true
	tests, testsErr := compileEach("operations", rule.Operations, func(operation claimOperation) (claimTest, error) {
		claim, claimErr := scope.compile("jwt_claim", model.Trim(operation.Claim), operation.ClaimType)
		right, valueErr := scope.compile("value", operation.Value, operation.ValueType)
		if err := cmp.Or(claimErr, valueErr); err != nil {
			return claimTest{}, err
		}
		comparison, err := compileComparison(operation.Op, "value", right)
		return claimTest{claim, comparison}, err
	})
	return compiledClaimRule{resource, rule.CombineOp, tests}, cmp.Or(resourceErr, testsErr)
}

func (p *claimCheck) Access(call *Call) *Reply {
	for i, rule := range p.rules {
		covered, reply := rule.covers(call)
		if reply != nil {
			return reply
		}
		if !covered {
			continue
		}
		holds, err := combine(rule.combineOp, rule.tests, func(test claimTest) (bool, error) { return test.passes(call) })
		if err != nil {
			return Fail(err)
		}
		if !holds || call.Token == nil {
			detail := fmt.Sprintf("the token's claims fail rule %d, for %s", i+1, rule.source.Source())
			return Refuse(http.StatusForbidden, p.message, model.ClaimNotAllowed, detail)
		}
	}
	return nil
}

// passes compares as text: an absent claim is empty, and a list's items run together. But a list that holds a value is not unequal to it.
func (t claimTest) passes(call *Call) (bool, error) {
	left, err := t.claim.of(call)
	if err != nil {
		return false, err
	}
	if claims := call.claims(); t.claim.Plain() {
		// A name with dots of its own, such as a URL, comes before a path.
		path := []string{left}
		if claims[left] == nil {
			path = strings.Split(left, ".")
		}
		texts := claims.Texts(path...)
		left = strings.Join(texts, "")
		if err := call.work.Spend(len(left) + len(texts)*itemCost); err != nil {
			return false, err
		}
		if t.op == "!=" && len(texts) > 1 {
			right, err := t.right.of(call)
			return left != right && !slices.Contains(texts, right), err
		}
	}
	return t.holds(left, call)
}
