// Package outbox keeps the clients that are to be pushed to identity providers. Its rows are written in the transaction of the
// change that they follow from, so none is lost.
package outbox

import (
	"gatehouse/internal/change"
	"gatehouse/internal/storage/vault"
)

// sealedIssuer is part of the stored format.
const sealedIssuer vault.Purpose = "issuer"

// Outbox is the side that changes and the worker use.
type Outbox struct {
	store   *change.Store
	wakeups chan struct{}
}

// New makes an outbox, which is to be added to the store.
func New(store *change.Store) *Outbox { return &Outbox{store, make(chan struct{}, 1)} }

// Wakeups signals after a commit that gave the worker something to do.
func (o *Outbox) Wakeups() <-chan struct{} { return o.wakeups }

// Wake makes the worker look at the schedule.
func (o *Outbox) Wake() {
	select {
	case o.wakeups <- struct{}{}:
	default:
	}
}
