package accountapi

import (
	"errors"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// fieldValues are an entity's values as 3scale shows them. They come last, so that in JSON they can hide nothing.
type fieldValues struct {
	All      model.FieldValues `wire:"extra_fields,json,inline"`
	Standard model.FieldValues `wire:"extra_fields,xml,repeated"`
	Extra    model.FieldValues `wire:"extra_fields,xml"`
}

// isStandardField tells the optional fields that 3scale has built in, and writes outside extra_fields in XML.
func isStandardField(target model.FieldTarget, name string) bool {
	names := map[model.FieldTarget]string{
		model.OnAccounts: `org_legaladdress org_legaladdress_cont telephone_number vat_code vat_rate fiscal_code state_region city country zip
			primary_business business_category po_number`,
		model.OnUsers: "title first_name last_name job_role",
	}
	return slices.Contains(strings.Fields(names[target]), name)
}

func presentValues(target model.FieldTarget, values model.FieldValues) fieldValues {
	answer := fieldValues{values, model.FieldValues{}, model.FieldValues{}}
	for name, value := range values {
		if isStandardField(target, name) {
			answer.Standard[name] = value
		} else {
			answer.Extra[name] = value
		}
	}
	return answer
}

func inline(object map[string]any, values model.FieldValues) {
	for name, value := range values {
		if _, builtIn := object[name]; !builtIn {
			object[name] = value
		}
	}
}

func definedFieldSchema() object {
	return object{"type": "string", "description": "The value of a field from /fields_definitions, under its name"}
}

func (r route) withFieldsOf(targets ...model.FieldTarget) route {
	r.targets = targets
	return r
}

// findDefined also brings the values that were sent inside extra_fields up beside the flat ones.
func (c *call) findDefined() error {
	if len(c.route.targets) == 0 {
		return nil
	}
	fields, err := c.Fields.List(c.ctx)
	for _, target := range c.route.targets {
		c.defined = append(c.defined, fields.On(target).Custom()...)
	}
	for _, d := range c.defined {
		if sent := c.params.Get("extra_fields").Get(d.Name); sent.Sent() {
			c.params.Set(d.Name, sent)
		}
	}
	return err
}

// parameterNames are all that the call takes.
func (c *call) parameterNames() (names []string) {
	for _, f := range c.route.fields() {
		names = append(names, f.name)
	}
	for _, d := range c.defined {
		names = append(names, d.Name)
	}
	return names
}

func (c *call) checkDefined(v *model.Invalid) {
	for _, d := range c.defined {
		sent := c.params.Get(d.Name)
		err := checkEncoding(sent)
		if sent.Nested() {
			err = errors.New("must be a single value")
		}
		if err != nil {
			v.Add(d.Name, "%v", err)
		}
	}
}

// sentValues are those for one of the route's targets.
func (c *call) sentValues(target model.FieldTarget) model.FieldValues {
	values := model.FieldValues{}
	for _, d := range c.defined.On(target) {
		if sent := c.params.Get(d.Name); sent.Sent() {
			values[d.Name] = sent.Text
		}
	}
	return values
}
