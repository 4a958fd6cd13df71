package model

import "time"

// UnusedKey is an app key of an application whose service takes user keys. 3scale's clients add and list
// such keys, and no call is ever checked against one.
type UnusedKey struct {
	ID, ApplicationID ID
	// Sealed is nil where the service does not keep keys.
	Digest, Sealed []byte
	CreatedAt      time.Time

	// Value is set where the key has been opened.
	Value string `gorm:"-"`
}
