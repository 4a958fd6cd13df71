package accountapi

import (
	"net/http"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// unwrap brings the fields inside the route's wrappers up beside the flat ones.
func (c *call) unwrap() error {
	for _, name := range c.route.wrappers {
		switch wrapper := c.params.Get(name); {
		case wrapper.Kind != params.Map:
		case wrapper.Conflicting:
			return sentTwice(name)
		default:
			c.params.Merge(wrapper)
		}
	}
	return nil
}

func sentTwice(name string) error {
	return badRequest("%s was sent more than once, with different values", name)
}

// checkUnderstood refuses a call that would be acknowledged while what it asks for is dropped. Other unknown fields
// are ignored, because 3scale's clients send whole objects, with fields that Gatehouse does not have.
func (c *call) checkUnderstood() error {
	taken := c.parameterNames()
	for _, name := range taken {
		if c.params.Get(name).Any(func(v params.Value) bool { return v.Conflicting }) {
			return sentTwice(name)
		}
	}
	missing := slices.DeleteFunc(slices.Clone(taken), func(name string) bool { return c.params.Get(name).Sent() })
	understood, dropped := len(missing) < len(taken), false
	nesting := c.route.nestingFields()
	for _, sent := range c.params.Children {
		switch {
		case slices.Contains(taken, sent.Name) || c.isAddressing(sent):
		case c.readOnly.has(sent.Name):
			understood = true
		case c.route.methods[0] == http.MethodDelete && slices.Contains(c.bodyNames, sent.Name):
			return badRequest("A DELETE takes no fields in its body: it deletes what its path names")
		case strings.Contains(sent.Name, ";"):
			return badRequest("%q is not a field of this call: part fields with a plain &", model.Excerpt(sent.Name, 100))
		case sent.File:
			return badRequest("The file sent as %q is not a field of this call", model.Excerpt(sent.Name, 100))
		default:
			if err := checkNotMisplaced(sent, missing, slices.Contains(nesting, sent.Name)); err != nil {
				return err
			}
			dropped = true
		}
	}
	// A creation fails by itself without its fields, but for that of a key, which would be generated.
	if dropped && !understood && (c.route.updates() || slices.Equal(c.route.takes, []reflect.Type{reflect.TypeFor[keyInput]()})) {
		return badRequest("None of the fields that were sent is known. This call takes: %s", strings.Join(taken, ", "))
	}
	return nil
}

// isAddressing tells whether a parameter only says who calls and about what, and so asks for nothing.
func (c *call) isAddressing(sent params.Value) bool {
	return slices.Contains([]string{"access_token", "provider_key", "format", "id"}, sent.Name) ||
		sent.Kind == params.Map && slices.Contains(c.route.wrappers, sent.Name) ||
		slices.Contains(c.echo.ParamNames(), sent.Name) && sent.Text == c.segment(sent.Name)
}

// nestingFields are no wrappers, whatever they hold: the parts of an answer that is sent back, and two that hold names
// of the sender's choosing.
func (r route) nestingFields() []string {
	names := []string{"annotations", "extra_fields"}
	if r.gives != nil && !r.givesYAML() {
		for _, f := range declaredFields(reflect.TypeOf(r.gives)) {
			names = append(names, f.name)
		}
	}
	return names
}

// checkNotMisplaced refuses an unknown parameter that is one of the missing fields, misspelt or wrapped.
func checkNotMisplaced(sent params.Value, missing []string, mayNest bool) error {
	letters := lettersOf(sent.Name)
	for _, name := range missing {
		switch holds := func(v params.Value) bool { return v.Get(name).Sent() }; {
		case letters == lettersOf(name):
			return badRequest("%q is not a field of this call: write %s", model.Excerpt(sent.Name, 100), name)
		case !mayNest && sent.Any(holds):
			return badRequest("%s is not read inside %q: send it at the top level", name, model.Excerpt(sent.Name, 100))
		}
	}
	return nil
}

// lettersOf is the same for userKey, user-key and user_key.
func lettersOf(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}
