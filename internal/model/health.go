package model

import "time"

// HealthState is what one node's calls have shown of a private address.
type HealthState string

// The states. A resting address has failed, and is tried again after a pause.
const (
	HealthUnknown HealthState = "unknown"
	HealthUp      HealthState = "up"
	HealthResting HealthState = "resting"
)

// Health is that of one private address.
type Health struct {
	State HealthState
	// Since is when it came into the state, and Cause why it rests.
	Since time.Time
	Cause string
}
