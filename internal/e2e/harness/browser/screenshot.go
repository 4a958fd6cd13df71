package browser

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// ScreenshotsVariable is the environment variable that names a folder for screenshots.
const ScreenshotsVariable = "GATEHOUSE_SCREENSHOTS"

const wideWidth, phoneWidth, height = 1280, 390, 800

// Screenshot saves the page at phone width in the dark and wide in the light, if ScreenshotsVariable is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	if folder := os.Getenv(ScreenshotsVariable); folder != "" {
		b.capture(filepath.Join(folder, name+"-phone.png"), phoneWidth, "dark")
		b.capture(filepath.Join(folder, name+".png"), wideWidth, "light")
	}
}

func (b *Browser) emulate(width int64, scheme string) {
	b.t.Helper()
	media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
		b.t.Fatal(err)
	}
	run(b, "resize", chromedp.EmulateViewport(width, height))
	b.do("settle")
}

func (b *Browser) capture(path string, width int64, scheme string) {
	b.t.Helper()
	const png = 100
	b.emulate(width, scheme)
	image := run(b, "take a screenshot", chromedp.FullScreenshot(png))
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		b.t.Fatal(err)
	}
	if err := os.WriteFile(path, image, 0o600); err != nil {
		b.t.Fatal(err)
	}
}
