package oidc

import (
	"context"
	"log/slog"
	"sync"
	"time"
	"weak"

	"github.com/maypok86/otter/v2"

	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
)

// maxCachedBytes bounds the memory of verified tokens, over all services.
const maxCachedBytes = 32 << 20

// Providers shares each issuer's keys among the versions that name it, and keeps them fresh.
type Providers struct {
	now    func() time.Time
	log    *slog.Logger
	tokens *otter.Cache[cacheKey, *Token]

	mu sync.Mutex
	// Verifiers hold their providers. Once no deployed version has one, it is collected and no longer refreshed.
	known map[model.OIDC]weak.Pointer[provider]
	// verifiers numbers them, so that the cache need not hold on to any.
	verifiers uint64
}

type cacheKey struct {
	// verifier is 0 for the built-in issuers.
	verifier uint64
	token    string
}

// NewProviders makes an empty set. Run keeps it fresh.
func NewProviders(now func() time.Time, log *slog.Logger) *Providers {
	return &Providers{now: now, log: log, known: map[model.OIDC]weak.Pointer[provider]{}, tokens: otter.Must(&otter.Options[cacheKey, *Token]{
		MaximumWeight: maxCachedBytes,
		// Decoded claims take the room of their text again, and of a map or a slot for each value.
		Weigher: func(key cacheKey, token *Token) uint32 { return uint32(2*len(key.token) + 128*token.values + 256) },
	})}
}

// provider begins to fetch a new one's keys, and does not wait for them.
func (ps *Providers) provider(settings model.OIDC) (*provider, error) {
	source := model.OIDC{Issuer: settings.Issuer, PublicIssuer: settings.PublicIssuer, CA: settings.CA}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if p := ps.known[source].Value(); p != nil {
		return p, nil
	}
	client, err := NewClient(source.CA)
	if err != nil {
		return nil, err
	}
	p := &provider{settings: source, client: client, now: ps.now}
	p.fetches = outage.New(ps.log.With("issuer", source.Issuer), slog.LevelWarn,
		"an OpenID provider's keys cannot be fetched; any known ones stay in use", "an OpenID provider's keys are being fetched again")
	ps.known[source] = weak.Make(p)
	p.refreshIfDue()
	return p, nil
}

// Discovery gives the provider's endpoints, from memory if a deployed version names it.
func (ps *Providers) Discovery(ctx context.Context, settings model.OIDC) (Discovery, error) {
	p, err := ps.provider(settings)
	if err != nil {
		return Discovery{}, err
	}
	return p.discovery(ctx)
}

// Run refreshes every provider's keys each RefreshInterval, until ctx ends.
func (ps *Providers) Run(ctx context.Context) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			ps.refresh()
		}
	}
}

func (ps *Providers) refresh() {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	for source, held := range ps.known {
		if p := held.Value(); p != nil {
			p.refreshIfDue()
		} else {
			delete(ps.known, source)
		}
	}
}
