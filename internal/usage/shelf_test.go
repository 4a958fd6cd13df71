package usage

import (
	"maps"
	"sync"
	"testing"

	"gatehouse/internal/model"
)

func add(s *shelf[int], id model.ID) {
	locked := s.lock(id)
	defer locked.Unlock()
	locked.value++
	s.markChanged(locked)
}

func contents(s *shelf[int]) map[model.ID]int {
	found := map[model.ID]int{}
	s.each(func(id model.ID, value *int) { found[id] = *value })
	return found
}

func TestAShelfForgetsOnlyDeletedApplicationsThatAreDrained(t *testing.T) {
	s := newShelf(func(*int) {})
	const service, kept, deleted, alone, undrained model.ID = -2555417734061, 1, 2, 1000, 2000
	for _, id := range []model.ID{service, kept, deleted, alone} {
		add(s, id)
	}
	s.drain(func(model.ID, *int) {})
	add(s, undrained)
	s.keepOnly(func(id model.ID) bool { return id == kept })
	if got, want := contents(s), (map[model.ID]int{service: 1, kept: 1, undrained: 1}); !maps.Equal(got, want) {
		t.Errorf("it holds %v, want %v", got, want)
	}
	if rows, inUse := s.rows.Size(), s.inUse.Load(); rows != 3 || inUse != 3 {
		t.Errorf("%d rows with %d slots in use, want 3 and 3", rows, inUse)
	}
}

func TestNoCountIsLostToARowBeingDropped(t *testing.T) {
	s := newShelf(func(*int) {})
	const applications = 2000
	done := make(chan struct{})
	var tidying sync.WaitGroup
	tidying.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
				s.keepOnly(func(model.ID) bool { return true })
			}
		}
	})
	for i := range model.ID(applications) {
		s.rows.LoadOrStore(i, make([]slot[int], 1<<rowBits))
		add(s, i<<rowBits+1)
	}
	close(done)
	tidying.Wait()
	if got := len(contents(s)); got != applications {
		t.Errorf("%d applications were counted, want %d", got, applications)
	}
}
