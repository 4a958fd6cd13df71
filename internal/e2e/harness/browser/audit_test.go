package browser_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness/browser"
)

func TestAuditorFindsEachKindOfFaultOnItsOwnPage(t *testing.T) {
	const (
		styles = `body { background: white } .wide { width: 600px } .pane { overflow: auto }
			@media (prefers-color-scheme: dark) { .faint { color: #eee } }`
		head  = `<!DOCTYPE html><html lang="en"><link rel="icon" href="data:,"><link rel="stylesheet" href="/styles"><div id="sidebar">Menu</div>`
		title = `<title>Page</title>`
	)
	pages := []struct{ path, html, fault string }{
		{"/sound", title + `<p>Text</p>`, ""},
		{"/wide", title + `<p class="wide">Text</p>`, "dark layout: the page is"},
		{"/pane", title + `<div class="pane"><p class="wide" dir="rtl">Out of sight</p></div>`, "dark layout: scrollable-region-focusable"},
		{"/faint", title + `<p class="faint">Text</p>`, "dark colours: color-contrast"},
		{"/unlabelled", title + `<input>`, "light everything: label"},
		{"/untitled", `<p>Text</p>`, "light everything: document-title"},
	}
	mux := http.NewServeMux()
	serve := func(path, contentType, body string) {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentType)
			_, _ = io.WriteString(w, body)
		})
	}
	serve("/styles", "text/css", styles)
	site := httptest.NewServer(mux)
	t.Cleanup(site.Close)

	b := browser.StartAuditor(t)
	var want []string
	for _, page := range pages {
		serve(page.path, "text/html", head+page.html)
		b.Open(site.URL + page.path)
		b.Keep(page.path)
		if page.fault != "" {
			want = append(want, page.path+": "+page.fault)
		}
	}
	if got := b.Faults(); !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("faults are %q, want %q", got, want)
	}
}
