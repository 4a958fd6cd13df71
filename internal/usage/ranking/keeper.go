package ranking

import (
	"sync"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/usage"
)

const (
	// few applications are ranked in a millisecond or so, and therefore for every request.
	few = 2000
	// freshFor is how long a ranking of more than that is used.
	freshFor = 10 * time.Second
	// patience is how long a request waits for a new ranking before it takes the last.
	patience = 50 * time.Millisecond
)

// Keeper answers quickly however many applications there are, and does no work while nobody asks.
type Keeper struct {
	directory *directory.Directory
	counters  *usage.Memory
	now       func() time.Time

	mu   sync.Mutex
	last Ranking
	// renewed is set while a ranking is being made, and closed when it is in last.
	renewed chan struct{}
}

// NewKeeper makes a Keeper.
func NewKeeper(applications *directory.Directory, counters *usage.Memory, now func() time.Time) *Keeper {
	return &Keeper{directory: applications, counters: counters, now: now}
}

// Exact tells whether there are so few applications that Ranking is always up to the last call served.
func (k *Keeper) Exact() bool { return k.counters.Applications() <= few }

// Ranking gives the latest ranking there is.
func (k *Keeper) Ranking() Ranking {
	if k.Exact() {
		return rank(k.directory, k.counters, k.now())
	}
	if renewed := k.renewIfStale(); renewed != nil {
		select {
		case <-renewed:
		case <-time.After(patience):
		}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.last
}

func (k *Keeper) renewIfStale() <-chan struct{} {
	k.mu.Lock()
	defer k.mu.Unlock()
	if now := k.now(); k.renewed == nil && now.Sub(k.last.At).Abs() > freshFor {
		k.renewed = make(chan struct{})
		go k.renew(now)
	}
	return k.renewed
}

func (k *Keeper) renew(now time.Time) {
	ranking := rank(k.directory, k.counters, now)
	k.mu.Lock()
	defer k.mu.Unlock()
	close(k.renewed)
	k.last, k.renewed = ranking, nil
}
