// Package importing_test moves in from a fake 3scale and from a second Gatehouse, and then calls with the old credentials.
package importing_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/importer"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func TestAgainOnPostgres(t *testing.T) { backing.AgainOnPostgres(t, "Everything|LaterRun|Clash") }

// move is a Gatehouse and the source that it imports from.
type move struct {
	*harness.Gatehouse
	t           *testing.T
	from, token string
	upstream    *harness.Upstream
	// These are of the latest import.
	report          importer.Report
	text            string
	progress        *harness.Buffer
	waits           []time.Duration
	waitsInParallel sync.Mutex
}

// begin has a fake with one account.
func begin(t *testing.T) (*move, *fake) {
	t.Parallel()
	source := newFake(t)
	source.account(1)
	return &move{Gatehouse: harness.Start(t), t: t, from: source.URL, token: sourceToken, upstream: harness.NewUpstream(t)}, source
}

func (m *move) attempt(ctx context.Context, dryRun bool) (err error) {
	if !dryRun {
		m.Stop()
		defer m.Restart()
	}
	m.progress, m.waits = &harness.Buffer{}, nil
	m.report, err = server.Import(ctx, server.ImportConfig{
		Storage: m.Config.Storage, Source: harness.Must(threescale.ParseSource(m.from, m.token))(m.t), DryRun: dryRun, Progress: m.progress, Now: m.Clock.Now,
		After: func(wait time.Duration) <-chan time.Time {
			m.waitsInParallel.Lock()
			defer m.waitsInParallel.Unlock()
			m.waits = append(m.waits, wait)
			return time.After(0)
		},
	})
	var text strings.Builder
	if err == nil {
		err = m.report.Write(&text)
	}
	m.text = text.String()
	return err
}

func (m *move) run() {
	m.t.Helper()
	if err := m.attempt(m.t.Context(), false); err != nil {
		m.t.Fatal(err)
	}
}

// fails also sees that nothing has arrived.
func (m *move) fails(want string) {
	m.t.Helper()
	before := m.auditEntries()
	if err := m.attempt(m.t.Context(), false); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), m.token) {
		m.t.Errorf("the import gave %v, want an error with %q", err, want)
	}
	harness.Equal(m.t, "audit entries after a failure", m.auditEntries(), before)
}

func (m *move) auditEntries() int {
	return harness.Must(m.Core().AuditLog.List(m.t.Context(), change.AuditFilter{Paging: model.Paging{Size: 1}}))(m.t).Total
}

// reports looks for one note with all the texts.
func (m *move) reports(about string, texts ...string) {
	m.t.Helper()
	for _, note := range m.report.Notes.List {
		found := strings.Contains(note.About, about) && strings.Contains(m.text, note.Text)
		for _, text := range texts {
			found = found && strings.Contains(note.Text, text)
		}
		if found {
			return
		}
	}
	m.t.Errorf("no note about %s has %q:\n%s", about, texts, m.text)
}

// gets calls the gateway with pairs of header name and value.
func (m *move) gets(status int, host, target string, header ...string) harness.Reply {
	m.t.Helper()
	request := harness.Request{Host: host, Target: target, Headers: map[string]string{}}
	for i := 0; i < len(header); i += 2 {
		request.Headers[header[i]] = header[i+1]
	}
	reply := m.CallGateway(request)
	if reply.Status != status {
		m.t.Errorf("%s%s %v gave %d %q, want %d", host, target, header, reply.Status, reply.Body, status)
	}
	return reply
}

func (m *move) application(name string) model.Application {
	m.t.Helper()
	return harness.Must(m.Core().Applications.First(m.t.Context(), consumers.ApplicationFilter{Search: name}))(m.t)
}

func (m *move) rollout(serviceID int) model.Rollout {
	m.t.Helper()
	return harness.Must(m.Core().Integrations.Rollout(m.t.Context(), model.ID(serviceID)))(m.t)
}
