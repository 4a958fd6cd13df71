package importer

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// progressInterval is the least time between two lines about work that is not finished.
const progressInterval = 2 * time.Second

// Progress prints how an import goes, in whole lines that suit a log as well as a terminal.
type Progress struct {
	out io.Writer
	now func() time.Time

	mu      sync.Mutex
	printed time.Time
}

// NewProgress prints to out.
func NewProgress(out io.Writer, now func() time.Time) *Progress {
	return &Progress{out: out, now: now, printed: now()}
}

// Stage begins a part of the work.
func (p *Progress) Stage(format string, args ...any) { p.print(true, format, args...) }

// Progress says how much of something is done.
func (p *Progress) Progress(what string, done, total int) {
	p.print(done == total, "  %s: %d of %d", what, done, total)
}

// Retrying tells of a fault that is being waited out.
func (p *Progress) Retrying(cause error, after time.Duration) {
	p.print(true, "  %s; trying again in %v", printable(cause.Error()), after)
}

func (p *Progress) print(always bool, format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := p.now(); always || now.Sub(p.printed) >= progressInterval {
		p.printed = now
		fmt.Fprintf(p.out, format+"\n", args...)
	}
}
