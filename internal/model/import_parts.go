package model

import "iter"

// ImportPart names a piece of an entity that a later import replaces as a whole, if it has changed at the source.
// The names are stored. What a later version imports besides becomes a new part, and never joins an existing one.
type ImportPart string

// The parts. Each kind of entity has some of them.
const (
	SettingsPart   ImportPart = "settings"
	StatePart      ImportPart = "state"
	TokenPart      ImportPart = "token"
	MetricsPart    ImportPart = "metrics"
	DraftPart      ImportPart = "draft"
	StagingPart    ImportPart = "staging"
	ProductionPart ImportPart = "production"
	LimitsPart     ImportPart = "limits"
	PlanPart       ImportPart = "plan"
	FiltersPart    ImportPart = "filters"
)

// Part is the part of a service that the environment serves.
func (e Environment) Part() ImportPart {
	if e == Production {
		return ProductionPart
	}
	return StagingPart
}

// Original is an entity as the source has it. Its texts hold secrets, and only their digests are stored.
type Original interface {
	// Parts has a text for each part. It changes when the source does, and not when Gatehouse does.
	Parts() map[ImportPart]string
	// FirstFormat gives the texts that version 1.0.0 can have made of the part as it is now.
	FirstFormat(part ImportPart) iter.Seq[string]
}
