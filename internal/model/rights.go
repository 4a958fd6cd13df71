package model

// MaxOwnApplications is how many applications an account can have before its developers may create no more.
const MaxOwnApplications = 50

// Right is a kind of change to a service's applications.
type Right int

// The rights.
const (
	// Administer is never a developer's: states, plans, and choosing the value of a credential.
	Administer Right = iota
	// ManageApplications covers creating, editing and deleting them, and their referrer filters.
	ManageApplications
	// ManageKeys covers every change to a key whose value Gatehouse generates.
	ManageKeys
)

// IsDeveloper tells whether the actor is confined to one account.
func (a Actor) IsDeveloper() bool { return a.AccountID != 0 }

// Check refuses a developer what the service's usage rules keep from them.
func (a Actor) Check(right Right, service Service) error {
	keys := service.BuyersManageKeys
	if service.AuthMode == AuthUserKey {
		keys = service.BuyerKeyRegenerateEnabled
	}
	switch {
	case !a.IsDeveloper():
		return nil
	case right != ManageApplications && right != ManageKeys:
		return Refuse("Only the provider of %s can do that.", service.Name)
	case !service.BuyersManageApps:
		return Refuse("Applications of %s are managed by its provider.", service.Name)
	case right == ManageKeys && !keys:
		return Refuse("Keys of %s are managed by its provider.", service.Name)
	default:
		return nil
	}
}

// CheckDeletion keeps a developer from shedding a suspension or a custom plan.
func (a Actor) CheckDeletion(app Application) error {
	if a.IsDeveloper() && app.State == ApplicationSuspended {
		return Refuse("%s is suspended, so only the provider of %s can delete it.", app.Title(), app.Service.Name)
	}
	if a.IsDeveloper() && app.Plan.Custom {
		return Refuse("%s has a plan of its own, so only the provider of %s can delete it.", app.Title(), app.Service.Name)
	}
	return nil
}

// May tells whether Check passes.
func (a Actor) May(right Right, service Service) bool { return a.Check(right, service) == nil }
