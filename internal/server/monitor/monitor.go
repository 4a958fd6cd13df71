// Package monitor tells operators about the gateway's calls: as Prometheus metrics, and in an access log.
package monitor

import (
	"cmp"
	"context"
	"iter"
	"log/slog"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
)

// Options are what a Monitor depends on.
type Options struct {
	ServiceExists func(model.ID) bool
	Services      func() iter.Seq[*directory.Service]
	Addresses     Addresses
	SyncBacklog   func(context.Context) (pending, failed int, err error)
	// AccessLog may be nil.
	AccessLog *AccessLog
	Log       *slog.Logger
}

// Monitor is the gateway's watcher.
type Monitor struct {
	options Options
	sites   *xsync.Map[siteKey, *siteMetrics]
	noSite  *siteMetrics
}

// New makes a monitor.
func New(options Options) *Monitor {
	return &Monitor{options, xsync.NewMap[siteKey, *siteMetrics](), newSiteMetrics("", "")}
}

// CallEnded counts and logs a call, and never waits.
func (m *Monitor) CallEnded(call gateway.Outcome) {
	m.metricsOf(call.Site).count(call.Reason, call.Duration)
	if m.options.AccessLog != nil {
		m.options.AccessLog.note(&call)
	}
}

// Handler serves the metrics. One that cannot be read is left out, and the rest are served.
func (m *Monitor) Handler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{m}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if m.options.AccessLog != nil {
		registry.MustRegister(m.options.AccessLog.dropped)
	}
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorHandling:      promhttp.ContinueOnError,
		ErrorLog:           slog.NewLogLogger(m.options.Log.Handler(), slog.LevelWarn),
		DisableCompression: true,
	})
}

const allowed = "allowed"

func outcomeOf(reason model.Reason) string { return cmp.Or(string(reason), allowed) }
