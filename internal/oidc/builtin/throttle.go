package builtin

import (
	"sync"
	"time"

	"github.com/maypok86/otter/v2"

	"gatehouse/internal/model"
)

const (
	throttleWindow = 5 * time.Minute
	// The wrong secrets allowed in a window: for a client from one address, and from all.
	maxWrongFromAddress = 10
	maxWrongForClient   = 100
	// knownFor is how long an address that has proved a client is spared the count from all. A client ID is no secret, so
	// without this any stranger could lock its owner out.
	knownFor = 7 * 24 * time.Hour
	// maxRemembered bounds each of the throttle's tables.
	maxRemembered = 50_000
)

// caller is a client at an address. All unknown clients of a service count as application 0.
type caller struct {
	serviceID, applicationID model.ID
	network                  string
}

type window struct {
	wrong    int
	resetsAt time.Time
}

// throttle counts wrong secrets in this node's memory, so that a flood of them costs the database nothing.
type throttle struct {
	mu sync.Mutex
	// The tables are apart, so that a flood from many addresses displaces neither of the other two.
	byAddress *otter.Cache[caller, window]
	byClient  *otter.Cache[model.ID, window]
	known     *otter.Cache[caller, time.Time]
}

func newThrottle() *throttle {
	return &throttle{
		byAddress: otter.Must(&otter.Options[caller, window]{MaximumSize: maxRemembered}),
		byClient:  otter.Must(&otter.Options[model.ID, window]{MaximumSize: maxRemembered}),
		known:     otter.Must(&otter.Options[caller, time.Time]{MaximumSize: maxRemembered}),
	}
}

// attempt counts one, or gives the time until the next may be made. Its outcome must then not be told, whatever it was.
func (t *throttle) attempt(c caller, proved bool, now time.Time) (wait time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	fromAddress, forClient := current(t.byAddress, c, now), current(t.byClient, c.applicationID, now)
	knownUntil, _ := t.known.GetIfPresent(c)
	switch {
	case fromAddress.wrong >= maxWrongFromAddress:
		return fromAddress.resetsAt.Sub(now)
	case forClient.wrong >= maxWrongForClient && !now.Before(knownUntil):
		return forClient.resetsAt.Sub(now)
	case proved:
		t.known.Set(c, now.Add(knownFor))
		return 0
	}
	t.byAddress.Set(c, window{fromAddress.wrong + 1, fromAddress.resetsAt})
	if c.applicationID != 0 {
		t.byClient.Set(c.applicationID, window{forClient.wrong + 1, forClient.resetsAt})
	}
	return 0
}

// current also drops a window that ends too late to be true, as one does after the clock is set back.
func current[K comparable](table *otter.Cache[K, window], key K, now time.Time) window {
	if w, ok := table.GetIfPresent(key); ok && now.Before(w.resetsAt) && w.resetsAt.Sub(now) <= 2*throttleWindow {
		return w
	}
	return window{resetsAt: now.Add(throttleWindow)}
}
