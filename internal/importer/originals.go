package importer

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// A later run compares digests of the texts made here. They list the source's own values, field by field, so neither a
// new field in a struct nor another way of translating alters them. Never change a list: give new values a new part.

type parts = map[imported.Part]string

// facts joins values so that no two lists give the same text.
func facts(values ...string) string {
	var text strings.Builder
	for _, value := range values {
		text.WriteString(strconv.Itoa(len(value)) + ":" + value + " ")
	}
	return text.String()
}

func factsOfEach[T any](items []T, fact func(T) string) string {
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = fact(item)
	}
	return facts(values...)
}

// unorderedFacts is for lists that the source may give in any order.
func unorderedFacts(values []string) string { return facts(slices.Sorted(slices.Values(values))...) }

func mapFacts(pairs map[string]string) string {
	return factsOfEach(slices.Sorted(maps.Keys(pairs)), func(name string) string { return facts(name, pairs[name]) })
}

func flagFacts(flags ...bool) string { return factsOfEach(flags, strconv.FormatBool) }

// sentFlagFacts tells a flag that was not sent from one that is off.
func sentFlagFacts(flags ...*bool) string {
	return factsOfEach(flags, func(flag *bool) string {
		if flag == nil {
			return ""
		}
		return strconv.FormatBool(*flag)
	})
}

func numberFacts(numbers ...threescale.Scalar) string {
	return factsOfEach(numbers, func(n threescale.Scalar) string { return strconv.FormatFloat(number(n), 'f', -1, 64) })
}

// jsonFacts is the same for any spacing and any order of keys.
func jsonFacts(raw json.RawMessage) string {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if decoder.UseNumber(); decoder.Decode(&value) != nil {
		return string(raw)
	}
	return encoded(value)
}

// encoded is for values that JSON can always hold.
func encoded(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

type accountOriginal struct {
	source *threescale.Account
	state  model.AccountState
}

func (o accountOriginal) Parts() parts {
	return parts{
		imported.SettingsPart: facts(o.source.OrgName, flagFacts(o.source.MonthlyBillingEnabled, o.source.MonthlyChargingEnabled)),
		imported.StatePart:    facts(o.source.State),
	}
}

type userOriginal struct {
	source *threescale.User
	state  model.UserState
	role   model.Role
}

func (o userOriginal) Parts() parts {
	return parts{imported.SettingsPart: facts(o.source.Username, o.source.Email, o.source.Role), imported.StatePart: facts(o.source.State)}
}

type applicationOriginal struct {
	source   *threescale.Application
	settings model.ApplicationSettings
	state    model.ApplicationState
	filters  []string
}

// Parts follow the translation in two things, which must arrive together: a suspension for want of filters, and its end.
func (o applicationOriginal) Parts() parts {
	return parts{
		imported.SettingsPart: facts(o.source.Name, o.source.Description, o.source.RedirectURL),
		imported.StatePart:    facts(string(o.state)),
		imported.PlanPart:     facts(o.source.AccountID.String(), o.source.PlanID.String()),
		imported.FiltersPart:  facts(unorderedFacts(o.source.ReferrerFilters), flagFacts(len(o.filters) > 0)),
	}
}

type planOriginal struct {
	source threescale.Plan
	plan   imported.Plan
}

// Parts name a limit's metric as it is known here, by its system name.
func (o planOriginal) Parts() parts {
	s := o.source
	var limits []string
	for _, limit := range o.plan.Limits {
		limits = append(limits, facts(limit.Metric, limit.Period.String(), strconv.FormatInt(limit.Value, 10)))
	}
	return o.withTerms(parts{
		imported.SettingsPart: facts(s.Name, s.State, flagFacts(s.Default, s.Custom, s.ApprovalRequired), numberFacts(s.SetupFee, s.CostPerMonth, s.TrialPeriodDays)),
		imported.LimitsPart:   unorderedFacts(limits),
	})
}
