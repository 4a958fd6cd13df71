package model

import (
	"crypto/rsa"
	"time"
)

const (
	// TokenLifetime is how long a token of the built-in issuer lasts.
	TokenLifetime = time.Hour
	// SigningKeyNotice is how long a new signing key is published before it signs, so that every verifier has it by then.
	SigningKeyNotice = time.Minute
	// SigningKeyAge is when a signing key is rotated by itself.
	SigningKeyAge = 90 * 24 * time.Hour
	// MaxSigningKeys bounds those that are published at once.
	MaxSigningKeys = 5
	// signingKeyOverlap keeps a replaced key until its last token has expired, also by a slower clock.
	signingKeyOverlap = TokenLifetime + 5*time.Minute
)

// The paths of built-in issuers, on the developer portal's listener.
const (
	IssuersPath = "/issuers"
	TokenPath   = "/token"
	KeySetPath  = "/keys"
)

// IssuerURL is the address of a service's built-in issuer.
func (p Portal) IssuerURL(serviceID ID) string {
	return p.URL() + IssuersPath + "/" + serviceID.String()
}

// BuiltinIssuer is what a service's own issuer works with. It has no keys if the service does not use it.
type BuiltinIssuer struct {
	Audience string
	Keys     SigningKeys
}

// SigningKey signs one service's tokens, so that no other service's issuer can make them.
type SigningKey struct {
	ID, ServiceID ID
	KID           string `gorm:"column:kid"`
	SignsFrom     time.Time
	CreatedAt     time.Time
	// Private is set only in the directory.
	Private *rsa.PrivateKey `gorm:"-" json:"-"`
}

// SigningKeyState is a signing key's stage of life.
type SigningKeyState string

// The states, in order. A retired key is no longer published, and verifies nothing.
const (
	SigningKeyNext    SigningKeyState = "next"
	SigningKeyCurrent SigningKeyState = "current"
	SigningKeyOld     SigningKeyState = "previous"
	SigningKeyRetired SigningKeyState = "retired"
)

// SigningKeyStatus is a key as people see it.
type SigningKeyStatus struct {
	SigningKey
	State SigningKeyState
	// RetiresAt is nil for a key that has no successor.
	RetiresAt *time.Time
}

// SigningKeys are a service's, oldest first.
type SigningKeys []SigningKey

// State follows from the time alone, so all nodes move on without a word between them.
func (keys SigningKeys) State(i int, now time.Time) SigningKeyState {
	switch {
	case i+1 < len(keys) && !now.Before(keys[i+1].SignsFrom.Add(signingKeyOverlap)):
		return SigningKeyRetired
	case i+1 < len(keys) && !now.Before(keys[i+1].SignsFrom):
		return SigningKeyOld
	case i > 0 && now.Before(keys[i].SignsFrom):
		return SigningKeyNext
	default:
		return SigningKeyCurrent
	}
}

// Current is the key that signs. There must be keys.
func (keys SigningKeys) Current(now time.Time) *SigningKey {
	i := len(keys) - 1
	for i > 0 && now.Before(keys[i].SignsFrom) {
		i--
	}
	return &keys[i]
}

// Find gives the published key with this kid, or nil.
func (keys SigningKeys) Find(kid string, now time.Time) *SigningKey {
	for i := range keys {
		if keys[i].KID == kid && keys.State(i, now) != SigningKeyRetired {
			return &keys[i]
		}
	}
	return nil
}

// Published lists the keys that verify.
func (keys SigningKeys) Published(now time.Time) []SigningKeyStatus {
	var published []SigningKeyStatus
	for i, key := range keys {
		status := SigningKeyStatus{SigningKey: key, State: keys.State(i, now)}
		if i+1 < len(keys) {
			status.RetiresAt = new(keys[i+1].SignsFrom.Add(signingKeyOverlap))
		}
		if status.State != SigningKeyRetired {
			published = append(published, status)
		}
	}
	return published
}
