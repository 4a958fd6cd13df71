package proxy

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/wire/tcp"
)

const (
	maxIdle = 1024
	// maxAge is when a connection is retired, so that the upstream's name is looked up again.
	maxAge = time.Minute
)

// pool holds one origin's idle connections, the most recently used last.
type pool struct {
	maxAge time.Duration
	// checks counts the looks at the idle connections.
	checks atomic.Uint64

	mu      sync.Mutex
	idle    []*connection
	reaping bool
}

func (p *Proxy) poolOf(upstream *Upstream) *pool {
	found := upstream.pool.Load()
	if found == nil {
		found, _ = p.pools.LoadOrStore(upstream.origin, &pool{maxAge: p.maxAge})
		upstream.pool.Store(found)
	}
	return found
}

// take gives an idle connection, or nil. It has been seen, since take was called, to be neither closed nor written to: anything that
// arrives on an idle connection is its end, or an answer that belongs to no call. A look costs a system call, so the calls
// that are ready at one time first let each other arrive here, and then share one.
func (p *pool) take() *connection {
	asked := p.checks.Load()
	runtime.Gosched()
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.idle) > 0 {
		first := max(len(p.idle)-tcp.MaxPolled, 0)
		for i := len(p.idle) - 1; i >= first; i-- {
			if c := p.idle[i]; c.checked > asked {
				p.idle = slices.Delete(p.idle, i, i+1)
				return c
			}
		}
		p.idle = p.idle[:first+len(p.check(p.idle[first:]))]
	}
	return nil
}

// check closes the connections that are not quiet or too old, and gives the others. p.mu must be held.
func (p *pool) check(connections []*connection) []*connection {
	number, now := p.checks.Add(1), time.Now()
	var descriptors [tcp.MaxPolled]int
	for i, c := range connections {
		descriptors[i] = c.socket.descriptor
	}
	quiet := tcp.Quiet(descriptors[:len(connections)])
	for i, c := range connections {
		if quiet[i] && now.Sub(c.openedAt) < p.maxAge {
			c.checked = number
		} else {
			c.close()
		}
	}
	return slices.DeleteFunc(connections, func(c *connection) bool { return c.checked != number })
}

func (p *pool) put(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == maxIdle {
		c.close()
		return
	}
	c.checked = 0
	if p.idle = append(p.idle, c); !p.reaping {
		p.reaping = true
		time.AfterFunc(p.maxAge, p.reap)
	}
}

func (p *pool) reap() {
	p.closeIdle(p.maxAge)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reaping = len(p.idle) > 0; p.reaping {
		time.AfterFunc(p.maxAge, p.reap)
	}
}

// closeIdle closes the idle connections of this age or more.
func (p *pool) closeIdle(age time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(c *connection) bool {
		old := time.Since(c.openedAt) >= age
		if old {
			c.close()
		}
		return old
	})
}
