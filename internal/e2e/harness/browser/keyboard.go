package browser

import (
	"context"

	"github.com/chromedp/chromedp"
)

// Enter presses that key in the field with this label, and waits for the page that it leads to.
func (b *Browser) Enter(label string) {
	b.t.Helper()
	run(b, "focus "+label, chromedp.Evaluate[chromedp.Void](b.script("field", label)+".focus()"))
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	if _, err := chromedp.RunResponse(ctx, chromedp.KeyEvent("\r")); err != nil {
		b.t.Fatalf("press Enter in %q: %v", label, err)
	}
}
