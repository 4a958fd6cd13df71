package idtable

import (
	"sync"
	"sync/atomic"

	"gatehouse/internal/model"
)

// lockedRowBits makes rows of 64 slots.
const lockedRowBits = 6

// Locked keeps each value under a lock of its own, and knows which have changed since they were last drained.
type Locked[T any] struct {
	slots Table[Slot[T]]
	// prepare readies a zero value where it lies.
	prepare func(*T)
	inUse   atomic.Int64
	// changed is a lock-free stack, linked through the slots.
	changed atomic.Pointer[Slot[T]]
}

// Slot is a value with its lock.
type Slot[T any] struct {
	sync.Mutex
	id   model.ID
	next *Slot[T]
	// A dropped slot's row is no longer in the table.
	used, queued, dropped bool
	Value                 T
}

// NewLocked makes an empty table.
func NewLocked[T any](prepare func(*T)) *Locked[T] {
	return &Locked[T]{slots: New[Slot[T]](lockedRowBits), prepare: prepare}
}

// Lock gives the ID's slot, which the caller must unlock.
func (s *Locked[T]) Lock(id model.ID) *Slot[T] {
	for {
		locked := s.slots.Cell(id)
		if locked.Lock(); locked.dropped {
			locked.Unlock()
			continue
		}
		if !locked.used {
			locked.id, locked.used = id, true
			s.prepare(&locked.Value)
			s.inUse.Add(1)
		}
		return locked
	}
}

// MarkChanged queues a locked slot for the next drain.
func (s *Locked[T]) MarkChanged(locked *Slot[T]) {
	if locked.queued {
		return
	}
	locked.queued = true
	for {
		if locked.next = s.changed.Load(); s.changed.CompareAndSwap(locked.next, locked) {
			return
		}
	}
}

// Drain visits each changed value under its lock.
func (s *Locked[T]) Drain(visit func(model.ID, *T)) {
	for current := s.changed.Swap(nil); current != nil; {
		current.Lock()
		visit(current.id, &current.Value)
		next := current.next
		current.queued, current.next = false, nil
		current.Unlock()
		current = next
	}
}

// Each visits every value under its lock, in order of ID.
func (s *Locked[T]) Each(visit func(model.ID, *T)) {
	for current := range s.slots.Cells() {
		if current.Lock(); current.used {
			visit(current.id, &current.Value)
		}
		current.Unlock()
	}
}

// Len tells how many IDs have a value.
func (s *Locked[T]) Len() int { return int(s.inUse.Load()) }

// KeepOnly forgets the positive IDs that no longer exist, once they have been drained.
func (s *Locked[T]) KeepOnly(exists func(model.ID) bool) {
	for number, slots := range s.slots.rows.All() {
		empty := true
		for i := range slots {
			current := &slots[i]
			if current.Lock(); current.used && current.id > 0 && !current.queued && !exists(current.id) {
				var zero T
				current.Value, current.used = zero, false
				s.inUse.Add(-1)
			}
			empty = empty && !current.used
		}
		if empty {
			s.slots.rows.Delete(number)
		}
		for i := range slots {
			slots[i].dropped = empty
			slots[i].Unlock()
		}
	}
}
