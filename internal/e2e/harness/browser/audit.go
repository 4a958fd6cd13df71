package browser

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"

	"gatehouse/internal/e2e/harness"
)

//go:embed audit.js
var auditScript string

// Auditor is a browser that keeps pages of one site, and then runs axe-core over them all in one document.
// Starting axe-core and resizing the window for each page would cost more than the checks do.
type Auditor struct {
	*Browser
	axe   string
	pages []keptPage
}

type keptPage struct{ name, html string }

// StartAuditor is Start for an Auditor. It also needs the packages of make test-tools.
func StartAuditor(t testing.TB) *Auditor {
	t.Helper()
	axe := harness.Must(os.ReadFile(filepath.Join(harness.NodeModules(t), "axe-core", "axe.min.js")))(t)
	return &Auditor{Browser: Start(t), axe: string(axe)}
}

// Keep saves the open page, as its scripts left it, for Faults.
func (a *Auditor) Keep(name string) {
	a.t.Helper()
	a.KeepHTML(name, run(a.Browser, "keep the page", chromedp.Evaluate[string]("document.documentElement.outerHTML")))
}

// KeepHTML is Keep for a page of the same site that was fetched another way, as an error page must be.
func (a *Auditor) KeepHTML(name, html string) {
	if !slices.ContainsFunc(a.pages, func(p keptPage) bool { return p.html == html }) {
		a.pages = append(a.pages, keptPage{name, html})
	}
}

// Faults lists the kept pages' serious and critical violations in either theme, and what overflows at phone width.
// It replaces the open page.
func (a *Auditor) Faults() (faults []string) {
	a.t.Helper()
	run(a.Browser, "load axe-core", chromedp.Evaluate[chromedp.Void](a.axe+"\n"+auditScript))
	for _, pass := range []struct {
		width         int64
		scheme, check string
	}{{phoneWidth, "dark", "layout"}, {wideWidth, "dark", "colours"}, {wideWidth, "light", "everything"}} {
		a.emulate(pass.width, pass.scheme)
		for _, page := range a.pages {
			call := fmt.Sprintf("audit(%q, %s)", pass.check, harness.Must(json.Marshal(page.html))(a.t))
			for _, fault := range run(a.Browser, "audit "+page.name, chromedp.Evaluate[[]string](call, chromedp.EvalAwaitPromise)) {
				faults = append(faults, fmt.Sprintf("%s: %s %s: %s", page.name, pass.scheme, pass.check, fault))
			}
		}
	}
	return faults
}
