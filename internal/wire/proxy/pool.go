package proxy

import (
	"slices"
	"sync"
	"time"
)

const (
	maxIdle     = 1024
	maxIdleTime = time.Minute
)

// pool holds one origin's idle connections, the most recently used last.
type pool struct {
	mu      sync.Mutex
	idle    []*connection
	reaping bool
}

func (p *Proxy) poolOf(upstream *Upstream) *pool {
	found := upstream.pool.Load()
	if found == nil {
		found, _ = p.pools.LoadOrStore(upstream.origin, &pool{})
		upstream.pool.Store(found)
	}
	return found
}

// take gives an idle connection that the upstream has neither closed nor written to, or nil.
func (p *pool) take() *connection {
	for {
		c := p.pop()
		if c == nil || c.socket.quiet() {
			return c
		}
		c.close()
	}
}

func (p *pool) pop() *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return nil
	}
	c := p.idle[last]
	p.idle[last], p.idle = nil, p.idle[:last]
	return c
}

func (p *pool) put(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == maxIdle {
		c.close()
		return
	}
	if p.idle = append(p.idle, c); !p.reaping {
		p.reaping = true
		time.AfterFunc(maxIdleTime, p.reap)
	}
}

func (p *pool) reap() {
	p.closeIdle(time.Now().Add(-maxIdleTime))
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reaping = len(p.idle) > 0; p.reaping {
		time.AfterFunc(maxIdleTime, p.reap)
	}
}

// closeIdle closes the connections that have not been used since a time.
func (p *pool) closeIdle(since time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(c *connection) bool {
		stale := !c.socket.usedAt.After(since)
		if stale {
			c.close()
		}
		return stale
	})
}
