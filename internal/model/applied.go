package model

import "slices"

// Applied is what applying files has changed, or would change. It holds no secret.
type Applied struct {
	Resources []AppliedResource
	// Notes tell of what could not be carried over. Each begins with its file and line.
	Notes []string
}

// AppliedResource is a service or a backend.
type AppliedResource struct {
	Owner
	Name, SystemName string
	Created          bool
	Changes          []Change
	// StagingURL and ProductionURL are set where a version is served.
	StagingURL, ProductionURL string
}

// Change is one line of a difference.
type Change struct {
	// Sign is + for what is added, - for what is removed, and ~ for what is changed.
	Sign, Text string
}

// Changed tells whether anything has.
func (a Applied) Changed() bool {
	return slices.ContainsFunc(a.Resources, func(r AppliedResource) bool { return r.Created || len(r.Changes) > 0 })
}

// Kind is service or backend.
func (r AppliedResource) Kind() string {
	if r.BackendID != 0 {
		return "backend"
	}
	return "service"
}
