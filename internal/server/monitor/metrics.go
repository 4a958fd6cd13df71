package monitor

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

const backlogTimeout = 2 * time.Second

type siteKey struct {
	service     model.ID
	environment model.Environment
}

// siteMetrics are the series of one service in one environment. No label's value comes from a caller.
type siteMetrics struct {
	calls, upstreamErrors *prometheus.CounterVec
	allowed               prometheus.Counter
	duration              prometheus.Histogram
}

func newSiteMetrics(service string, environment model.Environment) *siteMetrics {
	labels := prometheus.Labels{"service": service, "environment": string(environment)}
	s := &siteMetrics{
		calls: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "gatehouse_calls_total", Help: "Gateway calls, by outcome: allowed, or the reason why not.", ConstLabels: labels,
		}, []string{"outcome"}),
		upstreamErrors: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "gatehouse_upstream_errors_total", Help: "Calls that the upstream did not answer.", ConstLabels: labels,
		}, []string{"kind"}),
		duration: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "gatehouse_call_duration_seconds", Help: "Time from a call's headers to the end of its response.", ConstLabels: labels,
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60},
		}),
	}
	s.allowed = s.calls.WithLabelValues(allowed)
	// A series that starts at zero lets an alert see the first error.
	s.upstreamErrors.WithLabelValues("failed")
	s.upstreamErrors.WithLabelValues("timed_out")
	return s
}

func (m *Monitor) metricsOf(site *directory.Site) *siteMetrics {
	if site == nil {
		return m.noSite
	}
	key := siteKey{site.Service.ID, site.Environment}
	metrics, ok := m.sites.Load(key)
	if !ok {
		metrics, _ = m.sites.LoadOrStore(key, newSiteMetrics(site.Service.SystemName, site.Environment))
	}
	return metrics
}

func (s *siteMetrics) count(reason model.Reason, took time.Duration) {
	s.duration.Observe(took.Seconds())
	if reason == "" {
		s.allowed.Inc()
		return
	}
	s.calls.WithLabelValues(string(reason)).Inc()
	switch reason {
	case model.UpstreamFailed:
		s.upstreamErrors.WithLabelValues("failed").Inc()
	case model.UpstreamTimedOut:
		s.upstreamErrors.WithLabelValues("timed_out").Inc()
	default:
	}
}

func (s *siteMetrics) collect(out chan<- prometheus.Metric) {
	s.calls.Collect(out)
	s.upstreamErrors.Collect(out)
	s.duration.Collect(out)
}

type collector struct{ *Monitor }

// Describe announces nothing, because series come and go with services.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	c.noSite.collect(out)
	c.sites.Range(func(key siteKey, metrics *siteMetrics) bool {
		if c.options.ServiceExists(key.service) {
			metrics.collect(out)
		} else {
			c.sites.Delete(key)
		}
		return true
	})
	c.collectHealth(out)

	ctx, cancel := context.WithTimeout(context.Background(), backlogTimeout)
	defer cancel()
	backlog := prometheus.NewDesc("gatehouse_sync_backlog", "Clients that have yet to reach their identity provider.", []string{"state"}, nil)
	pending, failed, err := c.options.SyncBacklog(ctx)
	if err != nil {
		out <- prometheus.NewInvalidMetric(backlog, err)
		return
	}
	out <- prometheus.MustNewConstMetric(backlog, prometheus.GaugeValue, float64(pending), "pending")
	out <- prometheus.MustNewConstMetric(backlog, prometheus.GaugeValue, float64(failed), "failed")
}
