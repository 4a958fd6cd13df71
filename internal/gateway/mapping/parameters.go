package mapping

import (
	"iter"
	"net/url"
	"strings"
)

// Parameter is one entry of a query string or form body. Name is decoded; RawValue is as it was sent.
type Parameter struct {
	Name, RawValue string
	HasValue       bool
	// Raw is the whole entry.
	Raw string
}

// Value is the decoded value.
func (p Parameter) Value() string { return unescape(p.RawValue) }

// Parameters walks a query string or form body. Only & separates, and there is no limit on their number.
func Parameters(encoded string) iter.Seq[Parameter] {
	return func(yield func(Parameter) bool) {
		for entry := range strings.SplitSeq(encoded, "&") {
			name, value, hasValue := strings.Cut(entry, "=")
			if entry != "" && !yield(Parameter{unescape(name), value, hasValue, entry}) {
				return
			}
		}
	}
}

// unescape leaves text with a malformed escape as it is: the query is the upstream's to judge.
func unescape(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}

// sentValue is a parameter's decoded value. It is not given if the name came without =.
type sentValue struct {
	text  string
	given bool
}

func (p Parameter) sent() sentValue { return sentValue{p.Value(), p.HasValue} }

// lastValues reads the query and the form once, for the names that are wanted. The form shadows the query.
func (r *Request) lastValues(wanted func(name string) bool) map[string]sentValue {
	last := map[string]sentValue{}
	for _, encoded := range [...]string{r.Query, r.Form} {
		for parameter := range Parameters(encoded) {
			if wanted(parameter.Name) {
				last[parameter.Name] = parameter.sent()
			}
		}
	}
	return last
}
