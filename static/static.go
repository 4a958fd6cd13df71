// Package static embeds the stylesheet, script and icon of both portals and serves them under content-hashed names.
package static

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"net/http"
	"sync"
	"time"
)

// Prefix is the path under which Handler expects to be mounted.
const Prefix = "/static/"

var (
	//go:embed css/tokens.css
	tokensCSS string
	//go:embed css/base.css
	baseCSS string
	//go:embed css/layout.css
	layoutCSS string
	//go:embed css/controls.css
	controlsCSS string
	//go:embed css/content.css
	contentCSS string
	//go:embed css/charts.css
	chartsCSS string
	//go:embed css/reference.css
	referenceCSS string
	//go:embed app.js
	script string
	//go:embed favicon.svg
	favicon string
)

type asset struct {
	url, contentType string
	body             []byte
}

type bundle struct{ stylesheet, script, favicon asset }

var assets = sync.OnceValue(func() bundle {
	return bundle{
		stylesheet: newAsset("app", ".css", "text/css; charset=utf-8", tokensCSS+baseCSS+layoutCSS+controlsCSS+contentCSS+chartsCSS+referenceCSS),
		script:     newAsset("app", ".js", "text/javascript; charset=utf-8", script),
		favicon:    newAsset("favicon", ".svg", "image/svg+xml", favicon),
	}
})

func newAsset(name, extension, contentType, body string) asset {
	sum := sha256.Sum256([]byte(body))
	return asset{url: Prefix + name + "." + hex.EncodeToString(sum[:6]) + extension, contentType: contentType, body: []byte(body)}
}

// Stylesheet is the URL of the stylesheet.
func Stylesheet() string { return assets().stylesheet.url }

// Script is the URL of the script.
func Script() string { return assets().script.url }

// Favicon is the URL of the icon.
func Favicon() string { return assets().favicon.url }

// Handler serves the assets. A name changes with its content, so browsers may keep each for good.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		all := assets()
		for _, a := range []asset{all.stylesheet, all.script, all.favicon} {
			if a.url == r.URL.Path {
				w.Header().Set("Content-Type", a.contentType)
				w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
				w.Header().Set("X-Content-Type-Options", "nosniff")
				http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(a.body))
				return
			}
		}
		http.NotFound(w, r)
	})
}
