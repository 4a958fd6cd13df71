package browser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness/browser"
)

// complaints catches what would have failed the test.
type complaints struct {
	testing.TB
	heard chan string
}

func (c complaints) Errorf(format string, args ...any) { c.heard <- fmt.Sprintf(format, args...) }

func TestAViolatedPolicyFailsTheTest(t *testing.T) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "style-src 'none'")
		fmt.Fprint(w, `<!DOCTYPE html><p style="color: red">Styled inline</p>`)
	}))
	t.Cleanup(site.Close)
	listener := complaints{TB: t, heard: make(chan string, 10)}
	browser.Start(listener).Open(site.URL)
	select {
	case complaint := <-listener.heard:
		if !strings.Contains(complaint, "Content Security Policy") {
			t.Errorf("the complaint was %q", complaint)
		}
	case <-time.After(time.Minute):
		t.Error("the violation went unnoticed")
	}
}
