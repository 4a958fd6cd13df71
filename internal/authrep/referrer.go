package authrep

import (
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// Referrer is where a call says it comes from. The zero value is a call that does not say.
type Referrer struct {
	value  string
	source referrerSource
}

type referrerSource uint8

const (
	fromParameter referrerSource = iota + 1
	fromHeader
)

// ReferrerParameter is a referrer that a trusted program passes on. As in 3scale it is matched
// whole and exactly, and a lone * passes every filter.
func ReferrerParameter(value string) Referrer { return Referrer{value, fromParameter} }

// RefererHeader is a referrer from the caller itself. Only its host is matched, in any letter case.
func RefererHeader(value string) Referrer { return Referrer{value, fromHeader} }

func (r Referrer) check(filters []string) model.Reason {
	if r.passes(filters) {
		return ""
	}
	if strings.TrimSpace(r.value) == "" {
		return model.ReferrerMissing
	}
	return model.ReferrerNotAllowed
}

func (r Referrer) passes(filters []string) bool {
	switch r.source {
	case fromParameter:
		return r.value == "*" || slices.ContainsFunc(filters, func(filter string) bool { return model.MatchReferrer(filter, r.value) })
	case fromHeader:
		host := model.ReferrerHost(r.value)
		return slices.ContainsFunc(filters, func(filter string) bool { return model.MatchReferrerHost(filter, host) })
	default:
		return false
	}
}
