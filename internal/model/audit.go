package model

import "time"

// Channel is the way by which an actor reached Gatehouse.
type Channel string

// The channels.
const (
	ViaAdminPortal     Channel = "admin portal"
	ViaDeveloperPortal Channel = "developer portal"
	ViaAPI             Channel = "API"
	ViaCommandLine     Channel = "command line"
	ViaClientSync      Channel = "client sync"
)

// Actor is who makes a change.
type Actor struct {
	Name    string
	Channel Channel
	// AccountID confines a developer to their account's applications. It is zero for everyone else.
	AccountID ID
	// ReadOnly actors can neither make a change nor have a secret revealed.
	ReadOnly bool
}

// noAccount confines a developer to nothing.
const noAccount ID = -1

// Visitor is someone at the developer portal who has not signed in.
func Visitor() Actor {
	return Actor{Name: "A visitor", Channel: ViaDeveloperPortal, AccountID: noAccount}
}

// Actor is the user at work in their portal.
func (u User) Actor() Actor {
	if u.Realm == Staff {
		return Actor{Name: u.Title(), Channel: ViaAdminPortal, ReadOnly: u.Role != RoleAdmin}
	}
	actor := Actor{Name: u.Title(), Channel: ViaDeveloperPortal, AccountID: noAccount}
	if u.AccountID != nil {
		actor.AccountID = *u.AccountID
	}
	return actor
}

// Subject names the entity that an audit entry is about, as it was called at the time.
type Subject struct {
	Kind string
	ID   ID
	Name string
}

// AuditEntry records that someone changed or revealed something. It never holds a secret.
type AuditEntry struct {
	ID      ID
	Actor   string
	Channel Channel
	// Action is a short phrase in the past tense: "regenerated the key".
	Action      string
	SubjectKind string
	SubjectID   ID
	SubjectName string
	// SearchText is the actor, action and subject's name, folded.
	SearchText string
	CreatedAt  time.Time
}

// AuditDays is how long an audit entry is kept.
const AuditDays = 730

// AuditRecord is an entry together with what has become of its subject.
type AuditRecord struct {
	AuditEntry
	// Exists tells whether the subject can still be looked at.
	Exists bool
	// AccountID is the account of a subject that is a user.
	AccountID ID
}

// Subject names the service in the audit log.
func (s Service) Subject() Subject { return Subject{"service", s.ID, s.Name} }

// Subject names the account in the audit log.
func (a Account) Subject() Subject { return Subject{"account", a.ID, a.OrgName} }

// Subject names the user in the audit log.
func (u User) Subject() Subject {
	if u.Realm == Staff {
		return Subject{"admin", u.ID, u.Title()}
	}
	return Subject{"user", u.ID, u.Title()}
}

// Subject names the application in the audit log.
func (a Application) Subject() Subject { return Subject{"application", a.ID, a.Title()} }
