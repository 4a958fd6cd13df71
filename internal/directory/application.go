package directory

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Application is an application as calls see it.
type Application struct {
	ID, ServiceID, AccountID, PlanID model.ID
	// CountersID is its own ID, or that of a deleted application whose counters it has inherited.
	CountersID      model.ID
	AppID           string
	State           model.ApplicationState
	RedirectURL     string
	Keys            []Key
	ReferrerFilters []string

	spell    uint32
	account  *accountSpell
	plan     *atomic.Pointer[Plan]
	keySpace [1]Key
}

// AddKey is for building an application. The first key lies beside the rest of it, which saves each call a trip to memory.
func (a *Application) AddKey(key Key) {
	if a.Keys == nil {
		a.Keys = a.keySpace[:0]
	}
	a.Keys = append(a.Keys, key)
}

// Key is a key of whichever kind the service uses.
type Key struct {
	ID     model.ID
	Digest vault.Digest
	// Sealed is kept for app keys only, which the Service Management API can be asked for.
	Sealed []byte
	// Expiry is in Unix milliseconds, or 0 for none. For a revoked key it is when that happened.
	Expiry            int64
	Replaced, Revoked bool
	// LowerCase is set for a kept key with capitals, which lose their case in a host's name.
	LowerCase Fingerprint
}

// ExpiresAt is Expiry as a time.
func (k *Key) ExpiresAt() time.Time { return time.UnixMilli(k.Expiry) }

// Ended says why the key no longer works, or is empty if it does.
func (k *Key) Ended(now time.Time) model.Reason {
	switch {
	case !k.Revoked && (k.Expiry == 0 || now.UnixMilli() < k.Expiry):
		return ""
	case k.Replaced:
		return model.KeyReplaced
	case k.Revoked:
		return model.KeyDeleted
	default:
		return model.KeyExpired
	}
}

// HasKeys counts expired keys too: an application must not become keyless, and so open, by itself.
func (a *Application) HasKeys() bool {
	return slices.ContainsFunc(a.Keys, func(key Key) bool { return !key.Revoked })
}

// Plan is the application's plan as it stands now.
func (a *Application) Plan() *Plan { return a.plan.Load() }

// AccountStopped tells whether the application's account is suspended or rejected.
func (a *Application) AccountStopped() bool { return !a.account.isLive() }

// Spell changes whenever the application's state does, so a suspension shows even after it is over.
func (a *Application) Spell() uint32 { return a.spell }

// AccountSpell is Spell for its account, as that stands now.
func (a *Application) AccountSpell() uint32 { return a.account.Load() }

// accountSpell counts how often an account's traffic has been let through or stopped. It is odd while the account is live.
type accountSpell struct{ atomic.Uint32 }

func (s *accountSpell) isLive() bool { return s.Load()%2 == 1 }

// setLive needs the directory's lock for writing.
func (s *accountSpell) setLive(live bool) {
	if live != s.isLive() {
		s.Add(1)
	}
}

// Key finds the key with this digest, or nil. A caller cannot compute a digest, so the time that comparing takes tells them nothing.
func (a *Application) Key(digest vault.Digest) *Key {
	for i := range a.Keys {
		if a.Keys[i].Digest == digest {
			return &a.Keys[i]
		}
	}
	return nil
}

// Stamp tells this key from the application's others, past and future, and gives nothing of it away. The ID alone would come
// again after a restore, and the digest if an old value were set again. It is positive, and exact as a JSON number.
func (k *Key) Stamp() int64 { return int64(k.ID) + int64(binary.BigEndian.Uint64(k.Digest[:])>>16) }

// KeyStamped finds one of the application's keys, or nil.
func (a *Application) KeyStamped(stamp int64) *Key {
	if i := slices.IndexFunc(a.Keys, func(key Key) bool { return key.Stamp() == stamp }); i >= 0 {
		return &a.Keys[i]
	}
	return nil
}
