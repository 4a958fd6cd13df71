package model

import "time"

// Hits is the system name of the metric that every service has, and the parent of all its methods.
const Hits = "hits"

// Metric is something that calls use up. One with a parent is a method: its usage counts on every ancestor too.
// The parent is its owner's hits. A backend's hits in turn counts on that of the service that is called.
type Metric struct {
	ID ID
	Owner
	ParentID   *ID
	SystemName string
	MetricSettings
	CreatedAt, UpdatedAt time.Time
}

// MetricSettings are the parts of a metric that can be edited.
type MetricSettings struct {
	FriendlyName, Unit, Description string
}

// HitsSettings are those of a new service's Hits.
func HitsSettings() MetricSettings {
	return MetricSettings{FriendlyName: "Hits", Unit: "hit", Description: "Number of API hits"}
}

// IsMethod tells whether the metric counts on Hits too.
func (m Metric) IsMethod() bool { return m.ParentID != nil }

// IsHits tells whether the metric is its owner's hits.
func (m Metric) IsHits() bool { return m.SystemName == m.MetricName(Hits) }

// Validate tidies and checks the settings.
func (s *MetricSettings) Validate() error {
	var v Invalid
	v.requiredLine("friendly_name", &s.FriendlyName)
	v.requiredLine("unit", &s.Unit)
	v.paragraph("description", &s.Description)
	return v.Err()
}
