package model

import "fmt"

// Import is another installation's content in Gatehouse's terms. Every ID in it is the source's.
type Import struct {
	// Source tells this installation from others that have been imported.
	Source       string
	Services     []ImportedService
	Accounts     []ImportedAccount
	Applications []ImportedApplication
}

// ImportedService is a service with all that belongs to it but its applications.
type ImportedService struct {
	Service
	Original Original
	// Token is empty if the source does not show it.
	Token string
	// Metrics list a parent before its methods.
	Metrics []ImportedMetric
	Plans   []ImportedPlan
	Draft   Config
	// Staging and Production are nil where nothing is to be deployed.
	Staging, Production *Deployment
	// HeldBack are the environments whose version could not be reproduced.
	HeldBack []Environment
}

// ImportedMetric names its parent, if it has one, by system name.
type ImportedMetric struct {
	SystemName, Parent string
	MetricSettings
}

// ImportedPlan is a plan with its limits.
type ImportedPlan struct {
	Plan
	Original Original
	Limits   []ImportedLimit
}

// ImportedLimit names its metric by system name.
type ImportedLimit struct {
	Metric string
	LimitSettings
}

// ImportedAccount is an account with its users, who have no passwords.
type ImportedAccount struct {
	Account
	Original Original
	Users    []ImportedUser
	// UsersHidden is set if the source would not list them, which says nothing about who they are.
	UsersHidden bool
}

// ImportedUser is a developer.
type ImportedUser struct {
	User
	Original Original
}

// ImportedApplication is an application with the values of its keys and filters.
type ImportedApplication struct {
	Application
	Original                Original
	KeyValues, FilterValues []string
}

// HostClaim says which service and environment a public host is reserved for.
type HostClaim struct {
	Host, ServiceName string
	ServiceID         ID
	Environment       Environment
}

// ImportNote tells of something that could not be carried over as it was. It holds no secret.
type ImportNote struct {
	// About is empty for the import as a whole.
	About, Text string
}

// ImportNotes gathers them, each once.
type ImportNotes struct {
	List []ImportNote
	seen map[ImportNote]bool
}

// Add notes a whole sentence.
func (n *ImportNotes) Add(about, format string, args ...any) {
	note := ImportNote{about, fmt.Sprintf(format, args...)}
	if n.seen == nil {
		n.seen = map[ImportNote]bool{}
	}
	if !n.seen[note] {
		n.seen[note], n.List = true, append(n.List, note)
	}
}

// About names the service in notes.
func (s ImportedService) About() string { return fmt.Sprintf("Service %q (%d)", s.Name, s.ID) }

// About names the account in notes.
func (a ImportedAccount) About() string { return fmt.Sprintf("Account %q (%d)", a.OrgName, a.ID) }

// About names the application in notes.
func (a ImportedApplication) About() string { return fmt.Sprintf("Application %q (%d)", a.Name, a.ID) }

// ImportCount says what became of the entities of one kind.
type ImportCount struct {
	Added, Changed, Unchanged, LeftOut int
}

// ImportResult says what an import did.
type ImportResult struct {
	Services, Plans, Accounts, Users, Applications ImportCount
}
