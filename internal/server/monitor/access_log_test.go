package monitor

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/gateway"
)

func TestAStuckAccessLogHoldsUpNoCall(t *testing.T) {
	unread, out := io.Pipe()
	log := slog.New(slog.DiscardHandler)
	access := StartAccessLog(AccessLogOptions{Out: out, Now: time.Now, Log: log})
	m := New(Options{AccessLog: access, Log: log, SyncBacklog: noBacklog})
	call := gateway.Outcome{Request: httptest.NewRequest(http.MethodGet, "/", nil), Status: http.StatusOK}
	for range 2 * queueLength {
		m.CallEnded(call)
	}
	metrics := httptest.NewRecorder()
	m.Handler().ServeHTTP(metrics, call.Request)
	if _, dropped, found := strings.Cut(metrics.Body.String(), "\ngatehouse_access_log_dropped_total "); !found || dropped[0] == '0' {
		t.Errorf("no dropped line was counted in %s", metrics.Body)
	}
	_ = unread.Close()
	access.Close()
}

func noBacklog(context.Context) (pending, failed int, err error) { return 0, 0, nil }
