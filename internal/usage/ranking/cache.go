package ranking

import (
	"sync"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/usage"
)

const (
	// Up to alwaysExact applications are ranked in a millisecond or so, and therefore for every request.
	alwaysExact = 2000
	// maxAge is how long a ranking of more than that is used.
	maxAge = 10 * time.Second
	// maxWait is how long a request waits for a new ranking before it takes the last.
	maxWait = 50 * time.Millisecond
)

// Cache answers quickly however many applications there are, and does no work while nobody asks.
type Cache struct {
	directory *directory.Directory
	counters  *usage.Memory
	now       func() time.Time

	mu   sync.Mutex
	last Ranking
	// refreshed is set while a ranking is being made, and closed when it is in last.
	refreshed chan struct{}
}

// NewCache makes a Cache.
func NewCache(applications *directory.Directory, counters *usage.Memory, now func() time.Time) *Cache {
	return &Cache{directory: applications, counters: counters, now: now}
}

// Exact tells whether there are so few applications that Ranking is always up to the last call served.
func (c *Cache) Exact() bool { return c.counters.Applications() <= alwaysExact }

// Ranking gives the latest ranking there is.
func (c *Cache) Ranking() Ranking {
	if c.Exact() {
		return rank(c.directory, c.counters, c.now())
	}
	if refreshed := c.refreshIfStale(); refreshed != nil {
		select {
		case <-refreshed:
		case <-time.After(maxWait):
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.last
}

func (c *Cache) refreshIfStale() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := c.now(); c.refreshed == nil && now.Sub(c.last.At).Abs() > maxAge {
		c.refreshed = make(chan struct{})
		go c.refresh(now)
	}
	return c.refreshed
}

func (c *Cache) refresh(now time.Time) {
	ranking := rank(c.directory, c.counters, now)
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.refreshed)
	c.last, c.refreshed = ranking, nil
}
