package model

import (
	"math"
	"strings"
	"time"
)

// AnyMethod in a rule matches every HTTP method.
const AnyMethod = "ANY"

// HTTPMethods are the methods that a mapping rule can name.
func HTTPMethods() []string {
	return []string{"GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", AnyMethod}
}

// MappingRule says what a matching request uses up. It acts in a service once that is deployed.
type MappingRule struct {
	ID ID
	Owner
	RuleSettings
	CreatedAt, UpdatedAt time.Time
}

// RuleSettings are the parts of a mapping rule that can be edited.
type RuleSettings struct {
	HTTPMethod string
	Pattern    string
	MetricID   ID
	Delta      int64
	// Last ends the search when this rule matches.
	Last bool
	// Position counts from 1. Zero, or any number past the end, means the end.
	Position int
}

// MaxPattern is the length of a pattern in characters, and MaxRules the number of one owner's rules.
const (
	MaxPattern = 2048
	MaxRules   = 5000
)

// Validate tidies and checks the settings, except for the pattern's grammar, which is the gateway's.
func (s *RuleSettings) Validate() error {
	var v Invalid
	s.HTTPMethod = strings.ToUpper(Trim(s.HTTPMethod))
	oneOf(&v, "http_method", s.HTTPMethod, HTTPMethods()...)
	if v.text("pattern", &s.Pattern, MaxPattern, ""); s.Pattern == "" {
		v.Add("pattern", Blank)
	}
	if s.Delta < 1 {
		v.Add("delta", "must be greater than 0")
	} else if s.Delta > math.MaxInt32 {
		v.Add("delta", "must be at most %d", math.MaxInt32)
	}
	if s.MetricID == 0 {
		v.Add("metric_id", Blank)
	}
	if s.Position < 0 {
		v.Add("position", "can't be negative")
	}
	return v.Err()
}
