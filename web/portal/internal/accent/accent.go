// Package accent turns any colour into the portals' accent tokens, keeping text at WCAG AA contrast in both themes.
package accent

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// colour is 0xrrggbb.
type colour uint32

const (
	black colour = 0x000000
	white colour = 0xffffff
	// readable is WCAG's 4.5 for text, with room for rounding.
	readable = 4.6
)

// theme repeats the tokens of static/css/tokens.css that the accent meets. Of the backgrounds, hover is the hardest to read on.
type theme struct {
	surface, hover, muted, ink colour
	tint                       float64
}

// Stylesheet overrides the accent tokens with those that follow from #rrggbb. For anything else it is empty.
func Stylesheet(hex string) string {
	number, err := strconv.ParseUint(strings.TrimPrefix(hex, "#"), 16, 24)
	if err != nil {
		return ""
	}
	accent, label, away := colour(number), white, black
	if contrast(accent, white) < 4.5 {
		label, away = black, white
	}
	light := theme{surface: white, hover: 0xebebf0, muted: 0x5c5e6b, ink: black, tint: 0.08}
	dark := theme{surface: 0x17181d, hover: 0x23242c, muted: 0xa0a2b0, ink: white, tint: 0.18}
	return fmt.Sprintf(":root { --accent: %s; --on-accent: %s; --accent-hover: %s; %s }\n@media (prefers-color-scheme: dark) { :root { %s } }\n",
		accent, label, accent.mix(away, 0.14), light.tokens(accent), dark.tokens(accent))
}

func (t theme) tokens(accent colour) string {
	soft := t.surface.mix(accent, t.tint).towards(t.surface, t.muted)
	return fmt.Sprintf("--accent-soft: %s; --accent-text: %s;", soft, accent.towards(t.ink, t.hover).towards(t.ink, soft))
}

// towards moves c to target, only as far as it takes to be readable against other.
func (c colour) towards(target, other colour) colour {
	for percent := range 100 {
		if moved := c.mix(target, float64(percent)/100); contrast(moved, other) >= readable {
			return moved
		}
	}
	return target
}

func (c colour) mix(other colour, share float64) (mixed colour) {
	for _, shift := range []int{16, 8, 0} {
		mixed |= colour(math.Round(c.channel(shift)*(1-share)+other.channel(shift)*share)) << shift
	}
	return mixed
}

func (c colour) channel(shift int) float64 { return float64(c >> shift & 0xff) }

func (c colour) String() string { return fmt.Sprintf("#%06x", uint32(c)) }

// luminance and contrast are as WCAG 2 defines them.
func (c colour) luminance() float64 {
	linear := func(shift int) float64 {
		value := c.channel(shift) / 255
		if value <= 0.04045 {
			return value / 12.92
		}
		return math.Pow((value+0.055)/1.055, 2.4)
	}
	return 0.2126*linear(16) + 0.7152*linear(8) + 0.0722*linear(0)
}

func contrast(a, b colour) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}
