// Package browser drives headless Chromium in tests the way a person would: by the words on the page.
package browser

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"gatehouse/internal/e2e/harness"
)

// stepTimeout only turns a hang into a failure; no test depends on how long a step takes.
const stepTimeout = time.Minute

// Browser is one tab. Its methods end the test when they fail.
type Browser struct {
	t   testing.TB
	ctx context.Context
}

// Start opens a browser for the length of the test, which then fails on any console error or CSP violation.
// Without Chromium the test is skipped, or fails if CI=true.
func Start(t testing.TB) *Browser {
	t.Helper()
	program := harness.Program(t, "Chromium (apt-get install chromium)", "chromium", "chromium-browser", "google-chrome")
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(program), chromedp.DisableGPU, chromedp.WindowSize(wideWidth, height),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// Chromium refuses to start as root with its sandbox on.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	})
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	messages, watched := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(watched)
		for message, err := range messages {
			if err != nil {
				return
			}
			if isFault(message) {
				t.Errorf("browser console: %s", message)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stopAllocator()
		<-watched
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("start Chromium: %v", err)
	}
	return &Browser{t: t, ctx: ctx}
}

// isFault lets one error pass: Chromium logs the 422 with which a rejected form comes back.
func isFault(message chromedp.ConsoleMessage) bool {
	rejectedForm := message.Source == "network" && strings.Contains(message.Text, "status of 422")
	return message.IsException() || message.Source == "security" || message.Type == chromedp.ConsoleError && !rejectedForm
}

func run[T any](b *Browser, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
	return result
}
