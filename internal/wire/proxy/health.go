package proxy

import (
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/model"
)

// An address that fails rests for firstPause, and then twice as long each time that it fails again.
const (
	firstPause   = time.Second
	longestPause = 30 * time.Second
)

// health is what calls have shown of one scheme, host and port. Every service and version that uses them shares it.
type health struct {
	// up is all that a call to a sound address reads.
	up atomic.Bool

	mu             sync.Mutex
	shown          model.Health
	pause          time.Duration
	restsUntil     time.Time
	beingTriedOnce bool
	failures       uint64
}

// AddressOf is the part of a stored private URL that has a health of its own.
func AddressOf(privateURL string) string {
	parsed, err := url.Parse(privateURL)
	if err != nil {
		return ""
	}
	return model.ShortURL(strings.Replace(parsed.Scheme, "ws", "http", 1) + "://" + parsed.Host)
}

// Health tells what this node's calls have shown of a private URL's address.
func (p *Proxy) Health(privateURL string) model.Health {
	h, found := p.healths.Load(AddressOf(privateURL))
	if !found {
		return model.Health{State: model.HealthUnknown}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.shown
}

// Failures counts the times that a private URL's address has failed on this node.
func (p *Proxy) Failures(privateURL string) uint64 {
	h, found := p.healths.Load(AddressOf(privateURL))
	if !found {
		return 0
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.failures
}

func (p *Proxy) healthOf(upstream *Upstream) *health {
	found := upstream.health.Load()
	if found == nil {
		found, _ = p.healths.LoadOrStore(AddressOf(upstream.URL("")), &health{shown: model.Health{State: model.HealthUnknown}})
		upstream.health.Store(found)
	}
	return found
}

// admits lets one call through at the end of each pause, so that an address that is still down holds up no others.
func (h *health) admits(clock func() time.Time) bool {
	if h.up.Load() {
		return true
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.shown.State != model.HealthResting {
		return true
	}
	now := clock()
	if h.rests(now) {
		return false
	}
	h.restsUntil, h.beingTriedOnce = now.Add(h.pause), true
	return true
}

// rests is false too if the clock has been set back by more than the pause.
func (h *health) rests(now time.Time) bool {
	left := h.restsUntil.Sub(now)
	return left > 0 && left <= h.pause
}

func (h *health) answered(clock func() time.Time) {
	if h.up.Load() {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.up.Swap(true) {
		h.shown = model.Health{State: model.HealthUp, Since: clock()}
	}
}

func (h *health) failed(now time.Time, cause error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.up.Store(false)
	h.failures++
	h.shown.Cause = model.Excerpt(cause.Error(), 200)
	switch {
	case h.shown.State != model.HealthResting:
		h.shown.State, h.shown.Since, h.pause = model.HealthResting, now, firstPause
	case h.beingTriedOnce || !h.rests(now):
		h.pause = min(2*h.pause, longestPause)
	default:
		return // calls that fail together count as one
	}
	h.restsUntil, h.beingTriedOnce = now.Add(h.pause), false
}
