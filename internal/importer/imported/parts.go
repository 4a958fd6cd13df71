package imported

import (
	"iter"

	"gatehouse/internal/model"
)

// Part names a piece of an entity that a later import replaces as a whole, if it has changed at the source.
// The names are stored. What a later version imports besides becomes a new part, and never joins an existing one.
type Part string

// The parts. Each kind of entity has some of them.
const (
	SettingsPart   Part = "settings"
	StatePart      Part = "state"
	TokenPart      Part = "token"
	MetricsPart    Part = "metrics"
	RulesPart      Part = "rules"
	DraftPart      Part = "draft"
	StagingPart    Part = "staging"
	ProductionPart Part = "production"
	LimitsPart     Part = "limits"
	PlanPart       Part = "plan"
	FiltersPart    Part = "filters"
)

// PartOf is the part of a service that the environment serves.
func PartOf(e model.Environment) Part {
	if e == model.Production {
		return ProductionPart
	}
	return StagingPart
}

// Original is an entity as the source has it. Its texts hold secrets, and only their digests are stored.
type Original interface {
	// Parts has a text for each part. It changes when the source does, and not when Gatehouse does.
	Parts() map[Part]string
	// FirstFormat gives the texts that version 1.0.0 can have made of the part as it is now.
	FirstFormat(part Part) iter.Seq[string]
}
