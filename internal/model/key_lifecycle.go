package model

import "time"

// MaxGrace is the longest that a replaced key can go on working.
const MaxGrace = 90 * 24 * time.Hour

// KeySettings are the parts of a key that can be edited.
type KeySettings struct {
	Label string
	// ExpiresAt is nil for a key that works until it is replaced or deleted.
	ExpiresAt *time.Time
}

// Validate tidies and checks the settings. An expiry that has not been changed may lie in the past.
func (s *KeySettings) Validate(before *time.Time, now time.Time) error {
	var v Invalid
	v.line("label", &s.Label)
	if !s.ExpiresAs(before) {
		v.expiry("expires_at", s.ExpiresAt, now)
	}
	return v.Err()
}

// ExpiresAs tells whether the key's expiry is this one.
func (s KeySettings) ExpiresAs(other *time.Time) bool {
	if s.ExpiresAt == nil || other == nil {
		return s.ExpiresAt == other
	}
	return s.ExpiresAt.Equal(*other)
}

// Expired tells whether the key has stopped working.
func (s KeySettings) Expired(now time.Time) bool {
	return s.ExpiresAt != nil && !now.Before(*s.ExpiresAt)
}

// Kept tells whether the key's value can still be shown.
func (k Key) Kept() bool { return len(k.Sealed) > 0 }

// KeepsKeys tells whether keys are stored so that they can be shown again. A client secret always is, to be synced.
func (s ServiceSettings) KeepsKeys() bool { return !s.ShowKeysOnce || s.AuthMode == AuthOIDC }

// CurrentKeys counts the keys that have not been replaced.
func (a Application) CurrentKeys() int {
	count := 0
	for _, key := range a.Keys {
		if key.ReplacedAt == nil {
			count++
		}
	}
	return count
}
