package browser

import (
	"context"
	_ "embed"
	"encoding/json"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp"
)

//go:embed page.js
var pageScript string

// script is a call of one of page.js's functions.
func (b *Browser) script(function string, args ...string) string {
	encoded, err := json.Marshal(append([]string{}, args...))
	if err != nil {
		b.t.Fatal(err)
	}
	return pageScript + "." + function + "(..." + string(encoded) + ")"
}

func (b *Browser) do(function string, args ...string) {
	b.t.Helper()
	run(b, function, chromedp.Evaluate[chromedp.Void](b.script(function, args...)))
}

// Open goes to an address.
func (b *Browser) Open(url string) {
	b.t.Helper()
	run(b, "open a page", chromedp.Navigate(url))
}

// Reload loads the page again, and sends its form again if it is the answer to one.
func (b *Browser) Reload() {
	b.t.Helper()
	run(b, "reload", chromedp.Reload())
}

// Click presses the link or button with this text, and waits for the page that it leads to.
func (b *Browser) Click(name string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepTimeout)
	defer cancel()
	if _, err := chromedp.RunResponse(ctx, chromedp.Evaluate[chromedp.Void](b.script("control", name)+".click()")); err != nil {
		b.t.Fatalf("click %q: %v", name, err)
	}
}

// Fill replaces the text of the field with this label.
func (b *Browser) Fill(label, value string) {
	b.t.Helper()
	b.do("fill", label, value)
}

// Upload chooses a file in the page's one file field.
func (b *Browser) Upload(path string) {
	b.t.Helper()
	absolute, err := filepath.Abs(path)
	if err != nil {
		b.t.Fatal(err)
	}
	run(b, "choose a file", chromedp.SetUploadFiles("input[type=file]", []string{absolute}))
}

// Choose picks an option of the select with this label.
func (b *Browser) Choose(label, option string) {
	b.t.Helper()
	b.do("choose", label, option)
}

// Tick turns on the checkbox or radio button with this label.
func (b *Browser) Tick(label string) {
	b.t.Helper()
	b.do("tick", label)
}

// Reveal presses Reveal beside the secret with this label, and gives what appears.
func (b *Browser) Reveal(label string) string {
	b.t.Helper()
	return run(b, "reveal "+label, chromedp.Evaluate[string](b.script("reveal", label), chromedp.EvalAwaitPromise))
}

// Value is what the field with this label holds.
func (b *Browser) Value(label string) string {
	b.t.Helper()
	return run(b, "read "+label, chromedp.Evaluate[string](b.script("field", label)+".value"))
}

// URL is the address of the page.
func (b *Browser) URL() string {
	b.t.Helper()
	return run(b, "read the address", chromedp.Location())
}

// Text is what the page shows, with each run of white space as one space.
func (b *Browser) Text() string {
	b.t.Helper()
	return run(b, "read the page", chromedp.Evaluate[string](b.script("text")))
}

// See ends the test unless the page shows each text.
func (b *Browser) See(texts ...string) {
	b.t.Helper()
	shown := b.Text()
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			b.t.Fatalf("the page does not show %q:\n%s", text, shown)
		}
	}
}

// Miss ends the test if the page shows the text.
func (b *Browser) Miss(text string) {
	b.t.Helper()
	if shown := b.Text(); strings.Contains(shown, text) {
		b.t.Fatalf("the page shows %q:\n%s", text, shown)
	}
}
