package monitor

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/netip"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/gateway"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

const (
	queueLength = 4096
	batchBytes  = 64 << 10
	// closeTimeout keeps a reader that is stuck from holding up shutdown.
	closeTimeout = 2 * time.Second
)

// AccessLogOptions describe an access log.
type AccessLogOptions struct {
	Out     io.Writer
	JSON    bool
	Proxies peer.Proxies
	IsKey   refusals.KeyCheck
	Now     func() time.Time
	// Log hears when Out fails.
	Log *slog.Logger
}

// AccessLog writes a line for each call, in the background. When Out cannot keep up, lines are dropped and counted.
type AccessLog struct {
	options       AccessLogOptions
	queue         chan entry
	closing, done chan struct{}
	dropped       prometheus.Counter
}

// entry holds no query, header or credential.
type entry struct {
	at                               time.Time
	client                           netip.Addr
	method, path, service, requestID string
	environment                      model.Environment
	application                      model.ID
	status                           int
	reason                           model.Reason
	took                             time.Duration
	// own is a logging policy's line, which takes the place of the rest.
	own policy.LogLine
}

// StartAccessLog writes until Close.
func StartAccessLog(options AccessLogOptions) *AccessLog {
	l := &AccessLog{options, make(chan entry, queueLength), make(chan struct{}), make(chan struct{}), prometheus.NewCounter(prometheus.CounterOpts{
		Name: "gatehouse_access_log_dropped_total", Help: "Lines that the access log could not take.",
	})}
	go l.run()
	return l
}

func (l *AccessLog) note(call *gateway.Outcome) {
	switch own := call.LogLine(); {
	case own.Omit:
	case own.Text != "":
		l.enqueue(entry{at: l.options.Now(), own: own})
	default:
		l.enqueue(l.usualEntry(call))
	}
}

func (l *AccessLog) usualEntry(call *gateway.Outcome) entry {
	r := call.Request
	e := entry{
		at: l.options.Now(), client: l.options.Proxies.Client(r),
		requestID: call.RequestID, application: call.ApplicationID, status: call.Status, reason: call.Reason, took: call.Duration,
	}
	mask := refusals.Mask{Sent: call.Credentials, IsKey: l.options.IsKey}
	if call.Site != nil {
		e.service, e.environment = call.Site.Service.SystemName, call.Site.Environment
	}
	e.method, e.path = mask.Method(r.Method), mask.Path(r.RequestURI)
	return e
}

func (l *AccessLog) enqueue(e entry) {
	select {
	case l.queue <- e:
	default:
		l.dropped.Inc()
	}
}

func (l *AccessLog) run() {
	defer close(l.done)
	var batch bytes.Buffer
	var format slog.Handler = slog.NewTextHandler(&batch, nil)
	if l.options.JSON {
		format = slog.NewJSONHandler(&batch, nil)
	}
	write := func(e entry) {
		switch {
		case e.own.Text == "":
			e.write(format)
		case l.options.JSON && !e.own.JSON:
			// Whatever reads the log expects an object on each line.
			_ = format.Handle(context.Background(), slog.NewRecord(e.at, slog.LevelInfo, e.own.Text, 0)) // a buffer takes everything
		default:
			batch.WriteString(e.own.Text + "\n")
		}
	}
	writing := outage.New(l.options.Log, slog.LevelError,
		"the access log cannot be written, and loses lines until it can", "the access log is being written again")
	for ; ; batch.Reset() {
		select {
		case e := <-l.queue:
			write(e)
		case <-l.closing:
			if len(l.queue) == 0 {
				return
			}
		}
		for len(l.queue) > 0 && batch.Len() < batchBytes {
			write(<-l.queue)
		}
		n, err := l.options.Out.Write(batch.Bytes())
		l.dropped.Add(float64(bytes.Count(batch.Bytes()[n:], []byte("\n"))))
		writing.Note(context.Background(), err)
	}
}

func (e entry) write(format slog.Handler) {
	record := slog.NewRecord(e.at, slog.LevelInfo, "call", 0)
	record.AddAttrs(
		slog.String("client", e.client.String()), slog.String("method", e.method), slog.String("path", e.path),
		slog.Int("status", e.status), slog.String("outcome", outcomeOf(e.reason)),
		slog.Float64("duration_ms", float64(e.took.Microseconds())/1000),
	)
	if e.service != "" {
		record.AddAttrs(slog.String("service", e.service), slog.String("environment", string(e.environment)))
	}
	if e.application != 0 {
		record.AddAttrs(slog.Int64("application_id", int64(e.application)))
	}
	if e.requestID != "" {
		record.AddAttrs(slog.String("request_id", e.requestID))
	}
	_ = format.Handle(context.Background(), record) // a buffer takes everything
}

// Close writes what is queued.
func (l *AccessLog) Close() {
	close(l.closing)
	select {
	case <-l.done:
	case <-time.After(closeTimeout):
	}
}
