package oidc

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
)

const (
	// RefreshInterval is how long a key that the provider has withdrawn can go on working.
	RefreshInterval = time.Minute
	// demandInterval is the least time between two fetches that callers cause.
	demandInterval = 5 * time.Second
)

// provider keeps one issuer's keys. While it cannot be reached, the last ones stay.
type provider struct {
	settings model.OIDC
	client   *http.Client
	now      func() time.Time
	fetches  *outage.Reporter
	keys     atomic.Pointer[keySet]

	mu sync.Mutex
	// fetching is closed when the fetch under way ends. It is nil if there is none.
	fetching            chan struct{}
	fetchedAt, demandAt time.Time
	lastErr             error
}

// demand fetches on a caller's behalf until the set is one that satisfies it, within the limit on such fetches.
// It gives the newest set, which is nil if there has never been one.
func (p *provider) demand(ctx context.Context, satisfied func(*keySet) bool) (*keySet, error) {
	// A fetch that was under way may have been answered before the key was published, so one more may follow it.
	for range 2 {
		if set := p.keys.Load(); set != nil && satisfied(set) {
			return set, nil
		}
		done := p.startDemanded()
		if done == nil {
			break
		}
		select {
		case <-done:
		case <-ctx.Done():
			return p.keys.Load(), ctx.Err()
		}
		if p.fault() != nil {
			break
		}
	}
	return p.keys.Load(), p.fault()
}

func (p *provider) startDemanded() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := p.now(); p.fetching == nil && now.Sub(p.demandAt).Abs() >= demandInterval {
		p.demandAt = now
		p.start()
	}
	return p.fetching
}

// refreshIfDue does not count against callers' fetches: a new key must work even just after it.
func (p *provider) refreshIfDue() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fetching == nil && p.now().Sub(p.fetchedAt).Abs() >= RefreshInterval {
		p.start()
	}
}

// start begins a fetch that no one caller can cancel. The client's timeout ends it. p.mu must be held.
func (p *provider) start() {
	done := make(chan struct{})
	p.fetching, p.fetchedAt = done, p.now()
	go func() {
		defer close(done)
		err := p.fetch(context.Background())
		p.mu.Lock()
		defer p.mu.Unlock()
		p.fetches.Note(context.Background(), err)
		p.fetching, p.lastErr = nil, err
	}()
}

func (p *provider) fetch(ctx context.Context) error {
	discovery, err := Discover(ctx, p.client, p.settings)
	if known := p.keys.Load(); err != nil && known != nil {
		// The keys may still be there, and withdrawing one should not depend on the other document.
		discovery, err = known.discovery, nil
	}
	if err != nil {
		return err
	}
	set, err := fetchKeys(ctx, p.client, discovery, p.settings)
	if err == nil {
		p.keys.Store(set)
	}
	return err
}

func (p *provider) fault() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.lastErr
}

func (p *provider) discovery(ctx context.Context) (Discovery, error) {
	set, err := p.demand(ctx, func(*keySet) bool { return true })
	if set == nil {
		return Discovery{}, err
	}
	return set.discovery, nil
}
