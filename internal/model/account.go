package model

import "time"

// AccountState is where an account stands with the provider.
type AccountState string

// The account states. An account is "created" until its first user is activated.
const (
	AccountCreated   AccountState = "created"
	AccountPending   AccountState = "pending"
	AccountApproved  AccountState = "approved"
	AccountRejected  AccountState = "rejected"
	AccountSuspended AccountState = "suspended"
)

// After is the state that the event leads to, or an error if it is not allowed.
func (s AccountState) After(event Event) (AccountState, error) {
	switch event {
	case Approve:
		return move(s, event, AccountApproved, AccountCreated, AccountPending, AccountRejected)
	case Reject:
		return move(s, event, AccountRejected, AccountCreated, AccountPending, AccountApproved)
	case MakePending:
		return move(s, event, AccountPending, AccountCreated, AccountApproved, AccountRejected)
	case Suspend:
		return move(s, event, AccountSuspended, AccountApproved)
	case Resume:
		return move(s, event, AccountApproved, AccountSuspended)
	default:
		return move(s, event, s)
	}
}

// StopsTraffic tells whether the account's applications are refused.
func (s AccountState) StopsTraffic() bool { return s == AccountRejected || s == AccountSuspended }

// Account is an organisation whose developers call the provider's services.
type Account struct {
	ID    ID
	State AccountState
	AccountSettings
	CreatedAt, UpdatedAt time.Time
}

// AccountSettings are the parts of an account that can be edited.
type AccountSettings struct {
	OrgName string
	// SearchName is OrgName folded. Validate sets it.
	SearchName string
	// These are kept for API clients. Gatehouse bills nobody.
	MonthlyBillingEnabled, MonthlyChargingEnabled bool
	Annotations                                   Annotations `gorm:"serializer:json"`
	Fields                                        FieldValues `gorm:"serializer:json"`
}

// Validate tidies and checks the settings.
func (s *AccountSettings) Validate() error {
	var v Invalid
	v.requiredLine("org_name", &s.OrgName)
	v.annotations(s.Annotations)
	s.SearchName = Fold(s.OrgName)
	return v.Err()
}
