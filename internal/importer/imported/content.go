// Package imported is another installation's content in Gatehouse's terms, on its way from the importer to the writer.
package imported

import (
	"fmt"

	"gatehouse/internal/model"
)

// Content is another installation's content in Gatehouse's terms. Every ID in it is the source's.
type Content struct {
	// Source tells this installation from others that have been imported.
	Source       string
	Backends     []Backend
	Documents    []Document
	Services     []Service
	Accounts     []Account
	Applications []Application
	// Fields are in order of position.
	Fields []Field
	Staff  []StaffUser
}

// Backend is a backend with its metrics, parents first, and its rules.
type Backend struct {
	model.Backend
	Original Original
	Metrics  []Metric
	Rules    []model.Rule
}

// Document is an OpenAPI document whose body has been checked.
type Document struct {
	model.Document
	Original Original
}

// About names the document in notes.
func (d Document) About() string { return fmt.Sprintf("Document %q (%d)", d.Name, d.ID) }

// Service is a service with all that belongs to it but its applications.
type Service struct {
	model.Service
	Original Original
	// Token is empty if the source does not show it.
	Token string
	// Metrics are its own and its backends', and list a parent before its methods.
	Metrics  []Metric
	Plans    []Plan
	Features []Feature
	Draft    model.Config
	// Staging and Production are nil where nothing is to be deployed.
	Staging, Production *model.Deployment
	// HeldBack are the environments whose version could not be reproduced.
	HeldBack []model.Environment
}

// Metric names its parent, if it has one, by system name.
type Metric struct {
	SystemName, Parent string
	// BackendID is 0 for a service's own.
	BackendID model.ID
	model.MetricSettings
}

// Plan is a plan with its limits, features and pricing rules.
type Plan struct {
	model.Plan
	Original     Original
	Limits       []Limit
	FeatureIDs   []model.ID
	PricingRules []PricingRule
}

// Limit names its metric by system name.
type Limit struct {
	Metric string
	model.LimitSettings
}

// Account is an account with its users, who have no passwords.
type Account struct {
	model.Account
	Original Original
	Users    []User
	// UsersHidden is set if the source would not list them, which says nothing about who they are.
	UsersHidden bool
}

// User is a developer.
type User struct {
	model.User
	Original Original
}

// Application is an application with the values of its keys and filters.
type Application struct {
	model.Application
	Original                Original
	KeyValues, FilterValues []string
}

// Note tells of something that could not be carried over as it was. It holds no secret.
type Note struct {
	// About is empty for the import as a whole.
	About, Text string
}

// Notes gathers them, each once.
type Notes struct {
	List []Note
	seen map[Note]bool
}

// Add notes a whole sentence.
func (n *Notes) Add(about, format string, args ...any) {
	note := Note{about, fmt.Sprintf(format, args...)}
	if n.seen == nil {
		n.seen = map[Note]bool{}
	}
	if !n.seen[note] {
		n.seen[note], n.List = true, append(n.List, note)
	}
}

// About names the backend in notes.
func (b Backend) About() string { return fmt.Sprintf("Backend %q (%d)", b.Name, b.ID) }

// About names the service in notes.
func (s Service) About() string { return fmt.Sprintf("Service %q (%d)", s.Name, s.ID) }

// About names the account in notes.
func (a Account) About() string { return fmt.Sprintf("Account %q (%d)", a.OrgName, a.ID) }

// About names the application in notes.
func (a Application) About() string { return fmt.Sprintf("Application %q (%d)", a.Name, a.ID) }

// Count says what became of the entities of one kind.
type Count struct {
	Added, Changed, Unchanged, LeftOut int
}

// Result says what an import did.
type Result struct {
	Backends, Documents, Services, Plans, Accounts, Users, Applications Count
	// Fields leaves out the built-in ones.
	Fields, Staff Count
}
