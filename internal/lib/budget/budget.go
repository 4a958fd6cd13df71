// Package budget bounds the work that a service's settings can cause in one call.
package budget

import "errors"

// PerCall is the work that a call may cause. A unit is about one byte read or made.
// Work is counted and not timed, so a call gets the same answer on a busy machine.
const PerCall = 4 << 20

// ErrSpent refuses a call that would pass PerCall.
var ErrSpent = errors.New("the policies need more work than one call may take")

// Budget counts one call's work. The zero value is unspent.
type Budget struct{ spent int }

// Spend is called before the work is done. Once it has failed, it always does.
func (b *Budget) Spend(units int) error {
	if units < 0 || units > b.Left() { // below 0 it has overflowed
		b.spent = PerCall + 1
		return ErrSpent
	}
	b.spent += units
	return nil
}

// Left is what can still be spent. It is negative once Spend has failed.
func (b *Budget) Left() int { return PerCall - b.spent }
