package usage

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/model"
)

// rowBits makes a row of 64 slots. Neighbouring IDs share a row, so that finding a slot takes one
// trip to memory however many applications there are, and the collector has few objects to mark.
const rowBits = 6

// shelf keeps a value per application, each under its own lock, and knows which have changed since the last write.
type shelf[T any] struct {
	rows *xsync.Map[model.ID, []slot[T]]
	// prepare readies a zero value in its place.
	prepare func(*T)
	inUse   atomic.Int64
	// changed is a lock-free stack, linked through the slots.
	changed atomic.Pointer[slot[T]]
}

type slot[T any] struct {
	sync.Mutex
	id   model.ID
	next *slot[T]
	// A dropped slot's row is no longer on the shelf.
	used, queued, dropped bool
	value                 T
}

func newShelf[T any](prepare func(*T)) *shelf[T] {
	return &shelf[T]{rows: xsync.NewMap[model.ID, []slot[T]](), prepare: prepare}
}

// lock gives the application's slot, which the caller must unlock.
func (s *shelf[T]) lock(id model.ID) *slot[T] {
	for {
		found, ok := s.rows.Load(id >> rowBits)
		if !ok {
			found, _ = s.rows.LoadOrStore(id>>rowBits, make([]slot[T], 1<<rowBits))
		}
		locked := &found[id&(1<<rowBits-1)]
		if locked.Lock(); locked.dropped {
			locked.Unlock()
			continue
		}
		if !locked.used {
			locked.id, locked.used = id, true
			s.prepare(&locked.value)
			s.inUse.Add(1)
		}
		return locked
	}
}

// markChanged queues a locked slot for the next drain.
func (s *shelf[T]) markChanged(locked *slot[T]) {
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

// drain visits each changed value under its lock.
func (s *shelf[T]) drain(visit func(model.ID, *T)) {
	for current := s.changed.Swap(nil); current != nil; {
		current.Lock()
		visit(current.id, &current.value)
		next := current.next
		current.queued, current.next = false, nil
		current.Unlock()
		current = next
	}
}

// each visits every value under its lock, in order of ID.
func (s *shelf[T]) each(visit func(model.ID, *T)) {
	rows := maps.Collect(s.rows.All())
	for _, number := range slices.Sorted(maps.Keys(rows)) {
		slots := rows[number]
		for i := range slots {
			current := &slots[i]
			if current.Lock(); current.used {
				visit(current.id, &current.value)
			}
			current.Unlock()
		}
	}
}

// keepOnly forgets the applications that no longer exist, once they have been drained.
func (s *shelf[T]) keepOnly(exists func(model.ID) bool) {
	for number, slots := range s.rows.All() {
		empty := true
		for i := range slots {
			current := &slots[i]
			if current.Lock(); current.used && current.id > 0 && !current.queued && !exists(current.id) {
				var zero T
				current.value, current.used = zero, false
				s.inUse.Add(-1)
			}
			empty = empty && !current.used
		}
		if empty {
			s.rows.Delete(number)
		}
		for i := range slots {
			slots[i].dropped = empty
			slots[i].Unlock()
		}
	}
}
