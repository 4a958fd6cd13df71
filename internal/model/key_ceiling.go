package model

import "time"

// ExpiryCeiling is how long the admins let the application's current keys work. It is nil if any has no such end.
func (a Application) ExpiryCeiling() (latest *time.Time) {
	for _, key := range a.Keys {
		switch {
		case key.ReplacedAt != nil:
		case key.ExpiryCeiling == nil:
			return nil
		case latest == nil || key.ExpiryCeiling.After(*latest):
			latest = key.ExpiryCeiling
		}
	}
	return latest
}

// ExpiryChangedBy makes an admin's new expiry the key's ceiling, and holds a developer's to it.
func (k *Key) ExpiryChangedBy(actor Actor) error {
	switch {
	case !actor.IsDeveloper():
		k.ExpiryCeiling = k.ExpiresAt
	case k.ExpiryCeiling != nil && (k.ExpiresAt == nil || k.ExpiresAt.After(*k.ExpiryCeiling)):
		return NewInvalid("expires_at", "must be no later than %s, which the provider set", minuteInUTC(*k.ExpiryCeiling))
	}
	return nil
}

// PassOn gives the ceiling of a key that the actor makes in place of others. Once it has passed, only an admin
// can make one, and that is a new decision.
func (a Actor) PassOn(ceiling *time.Time, now time.Time) (*time.Time, error) {
	switch {
	case ceiling == nil || now.Before(*ceiling):
		return ceiling, nil
	case a.IsDeveloper():
		return nil, Refuse("The provider let this key work until %s. Ask them to extend it.", minuteInUTC(*ceiling))
	default:
		return nil, nil
	}
}

func minuteInUTC(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
