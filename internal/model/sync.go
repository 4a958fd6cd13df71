package model

import "time"

// SyncStatus says whether an identity provider has a client as Gatehouse wants it.
type SyncStatus string

// The sync statuses. A failed client is still tried again.
const (
	SyncSynced  SyncStatus = "synced"
	SyncPending SyncStatus = "pending"
	SyncFailed  SyncStatus = "failed"
)

// SyncState is how an application's client stands at one issuer.
type SyncState struct {
	Issuer string
	Status SyncStatus
	// Reason says why it failed, or that it is pending because sync is paused. It holds no secret.
	Reason string
	// Attempts counts the failures since the last change.
	Attempts      int
	NextAttemptAt *time.Time
	UpdatedAt     time.Time
}

// FailedSync is a client that could not be written or removed.
type FailedSync struct {
	ID ID
	SyncState
	ClientID string
	// ServiceID and ApplicationID are zero, and their names empty, once they have been deleted.
	ServiceID, ApplicationID     ID
	ServiceName, ApplicationName string
	// Removal is set if the client is to go from the issuer.
	Removal bool
}

// SyncIssuer is an issuer at which a service's clients belong.
type SyncIssuer struct {
	Issuer string
	Paused bool
}

// CanSync tells whether the settings are enough to write clients with. A REST or registration endpoint may ask for no credentials.
func (o OIDC) CanSync() bool {
	switch o.IssuerType {
	case IssuerManual:
		return false
	case IssuerREST, IssuerDCR:
		return o.Issuer != ""
	default:
		return o.Issuer != "" && o.ClientID != "" && o.ClientSecret != ""
	}
}

// Client is what an identity provider should hold for an application.
type Client struct {
	ApplicationID                          ID
	Secret, Name, Description, RedirectURL string
	// Live is whether the application's calls would pass. Enabled is that, and that it has a secret.
	Live, Enabled bool
	// Waiting is Application.Waiting, and Called tells whether it has ever made a call.
	Waiting, Called bool
	Flows
}
