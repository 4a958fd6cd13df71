package policy

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

type routingCondition struct {
	CombineOp  string             `json:"combine_op" label:"Combine with" options:"and or" default:"and"`
	Operations []routingOperation `json:"operations" label:"Operations"`
}

type routingOperation struct {
	Match     string          `json:"match" label:"Look at" options:"path header query_arg jwt_claim liquid" is:"required"`
	Header    string          `json:"header_name" label:"Header" hint:"For header."`
	Parameter string          `json:"query_arg_name" label:"Parameter" hint:"For query_arg."`
	Claim     string          `json:"jwt_claim_name" label:"Claim" hint:"For jwt_claim."`
	Liquid    string          `json:"liquid_value" label:"Template" hint:"For liquid."`
	Op        string          `json:"op" label:"Comparison" options:"== != matches" is:"required"`
	Value     string          `json:"value" label:"Value"`
	ValueType model.ValueType `json:"value_type" label:"Value type"`
}

// subject is the field that says what the operation looks at. A path needs none.
func (o routingOperation) subject() (field, text string) {
	switch o.Match {
	case "header":
		return "header_name", model.Trim(o.Header)
	case "query_arg":
		return "query_arg_name", model.Trim(o.Parameter)
	case "jwt_claim":
		return "jwt_claim_name", model.Trim(o.Claim)
	case "liquid":
		return "liquid_value", model.Trim(o.Liquid)
	}
	return "", ""
}

func (o routingOperation) review(r review) {
	switch field, text := o.subject(); {
	case o.Match == "path" && o.ValueType == model.Plain && !template.HasMarkup(o.Value):
		r.operand("value", "uri", operand{o.Op, o.Value})
	case text == "":
	case o.Match == "liquid" && !template.HasMarkup(text):
		r.doubt(field, "is only a text: write {{ %s }}", model.Excerpt(text, 60))
	case o.Match == "liquid":
		r.value(field, text, model.Liquid, requestVariables)
	case o.Match == "header" && (!httpguts.ValidHeaderFieldName(text) || strings.ContainsAny(text, "*|^$")):
		r.doubt(field, "must be one header's whole name, such as X-Tenant")
	case o.Match == "query_arg" && (strings.ContainsAny(text, "?&=*,|{") || percentEscape.MatchString(text)):
		r.doubt(field, "must be one parameter's whole name, such as version, without escapes or wildcards")
	case o.Match == "jwt_claim" && (foreignClaimPath.MatchString(text) || template.HasMarkup(text)):
		r.doubt(field, "must be one claim's name, such as role or address.country. For more, match liquid: {{ jwt.roles[0] }}")
	}
	r.comparison(o.Op, "value", o.Value, o.ValueType, requestVariables)
}

type routingTest struct {
	match   string
	subject value
	comparison
}

func compileRoutingTest(o routingOperation) (routingTest, error) {
	field, text := o.subject()
	if field != "" && text == "" {
		return routingTest{}, invalid(field, model.Blank)
	}
	subjectType := model.Plain
	if o.Match == "liquid" {
		subjectType = model.Liquid
	}
	subject, subjectErr := compileValue(field, text, subjectType)
	right, rightErr := compileValue("value", o.Value, o.ValueType)
	if err := cmp.Or(subjectErr, rightErr); err != nil {
		return routingTest{}, err
	}
	comparison, err := compileComparison(o.Op, "value", right)
	return routingTest{o.Match, subject, comparison}, err
}

// passes takes what is absent as empty, and joins what is repeated with commas.
func (t routingTest) passes(call *Call) (bool, error) {
	name, err := t.subject.of(call)
	var texts []string
	searched := 0
	switch t.match {
	case "path":
		texts = []string{call.Seen.Path}
	case "liquid":
		texts = []string{name}
	case "header":
		texts, searched = headerValues(call, name), len(call.Request.Header)
	case "query_arg":
		searched = len(call.Seen.Query)
		for parameter := range mapping.Parameters(call.Seen.Query) {
			if parameter.Name == name {
				texts = append(texts, parameter.Value())
			}
		}
	default:
		if texts = call.claims().Texts(name); len(texts) == 0 {
			texts = call.claims().Texts(strings.Split(name, ".")...)
		}
	}
	left := strings.Join(texts, ",")
	if err := cmp.Or(err, call.work.Spend((searched+len(left))/8)); err != nil {
		return false, err
	}
	return t.holds(left, call)
}

// headerValues takes every spelling that an upstream might read as the name.
func headerValues(call *Call, name string) (values []string) {
	if strings.EqualFold(name, "Host") {
		return []string{call.Request.Host}
	}
	var spellings []string
	for sent := range call.Request.Header {
		if proxy.SameHeader(sent, name) {
			spellings = append(spellings, sent)
		}
	}
	slices.Sort(spellings)
	for _, sent := range spellings {
		values = append(values, call.Request.Header[sent]...)
	}
	return values
}
