package admin

import (
	"strconv"

	"gatehouse/internal/model"
)

// ServicesURL is the list of services.
const ServicesURL = "/services"

// ServiceAt gives the addresses of a service's pages.
type ServiceAt model.ID

func (s ServiceAt) id() string { return model.ID(s).String() }

// Overview is the service's front page.
func (s ServiceAt) Overview() string { return ServicesURL + "/" + s.id() }

// Usage charts the service's statistics.
func (s ServiceAt) Usage() string { return s.Overview() + "/usage" }

// Applications lists the service's applications.
func (s ServiceAt) Applications() string { return "/applications?service_id=" + s.id() }

// NewApplication is the form for another one.
func (s ServiceAt) NewApplication() string { return "/applications/new?service_id=" + s.id() }

// Settings holds the authentication mode and the usage rules.
func (s ServiceAt) Settings() string { return s.Overview() + "/settings" }

// Configuration shows the draft and both environments.
func (s ServiceAt) Configuration() string { return s.Overview() + "/configuration" }

// Provider shows the identity provider, and how its clients stand.
func (s ServiceAt) Provider() string { return s.Overview() + "/identity-provider" }

// Versions is the configuration's history.
func (s ServiceAt) Versions() string { return s.Configuration() + "/versions" }

// Version is one entry of that history.
func (s ServiceAt) Version(number int) string { return s.Versions() + "/" + strconv.Itoa(number) }

// Metrics lists the methods and metrics.
func (s ServiceAt) Metrics() string { return OwnerAt(s.Overview()).Metrics() }

// Rules lists the mapping rules.
func (s ServiceAt) Rules() string { return OwnerAt(s.Overview()).Rules() }

// Plans lists the application plans.
func (s ServiceAt) Plans() string { return s.Overview() + "/plans" }

// Plan is one plan, with its limits.
func (s ServiceAt) Plan(id model.ID) string { return s.Plans() + "/" + id.String() }

// Limit is one limit of a plan.
func (s ServiceAt) Limit(limit model.Limit) string {
	return s.Plan(limit.PlanID) + "/limits/" + limit.ID.String()
}

// ReportErrors lists the reported transactions that could not be counted.
func (s ServiceAt) ReportErrors() string { return s.Overview() + "/report-errors" }

// Policies is the policy chain.
func (s ServiceAt) Policies() string { return s.Overview() + "/policies" }
