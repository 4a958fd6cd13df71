package idtable

import (
	"maps"
	"sync"
	"testing"

	"gatehouse/internal/model"
)

func add(s *Locked[int], id model.ID) {
	locked := s.Lock(id)
	defer locked.Unlock()
	locked.Value++
	s.MarkChanged(locked)
}

func contents(s *Locked[int]) map[model.ID]int {
	found := map[model.ID]int{}
	s.Each(func(id model.ID, value *int) { found[id] = *value })
	return found
}

func TestATableForgetsOnlyDeletedApplicationsThatAreDrained(t *testing.T) {
	s := NewLocked(func(*int) {})
	const service, kept, deleted, alone, undrained model.ID = -2555417734061, 1, 2, 1000, 2000
	for _, id := range []model.ID{service, kept, deleted, alone} {
		add(s, id)
	}
	s.Drain(func(model.ID, *int) {})
	add(s, undrained)
	s.KeepOnly(func(id model.ID) bool { return id == kept })
	if got, want := contents(s), (map[model.ID]int{service: 1, kept: 1, undrained: 1}); !maps.Equal(got, want) {
		t.Errorf("it holds %v, want %v", got, want)
	}
	if rows, inUse := s.slots.rows.Size(), s.inUse.Load(); rows != 3 || inUse != 3 {
		t.Errorf("%d rows with %d slots in use, want 3 and 3", rows, inUse)
	}
}

func TestNoCountIsLostToARowBeingDropped(t *testing.T) {
	s := NewLocked(func(*int) {})
	const applications = 2000
	done := make(chan struct{})
	var tidying sync.WaitGroup
	tidying.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
				s.KeepOnly(func(model.ID) bool { return true })
			}
		}
	})
	for i := range model.ID(applications) {
		s.slots.rows.LoadOrStore(i, make([]Slot[int], 1<<lockedRowBits))
		add(s, i<<lockedRowBits+1)
	}
	close(done)
	tidying.Wait()
	if got := len(contents(s)); got != applications {
		t.Errorf("%d applications were counted, want %d", got, applications)
	}
}
