package accent

import (
	"math"
	"regexp"
	"strconv"
	"testing"
)

func TestContrastIsWCAGs(t *testing.T) {
	if got := contrast(0x767676, white); math.Abs(got-4.54) > 0.005 {
		t.Errorf("#767676 on white: %.3f", got)
	}
}

func TestEveryColourStaysReadable(t *testing.T) {
	hex := regexp.MustCompile(`#(\w{6})`)
	for rgb := range colour(0x1000) {
		chosen := (rgb&0xf00<<8 | rgb&0xf0<<4 | rgb&0xf) * 0x11
		var c []colour
		for _, match := range hex.FindAllStringSubmatch(Stylesheet(chosen.String()), -1) {
			number, _ := strconv.ParseUint(match[1], 16, 24)
			c = append(c, colour(number))
		}
		label, lightSoft, lightText, darkSoft, darkText := c[1], c[3], c[4], c[5], c[6]
		for _, pair := range [][2]colour{
			{label, chosen}, {label, c[0]}, {label, c[2]},
			{lightText, white}, {lightText, 0xebebf0}, {lightText, lightSoft}, {0x5c5e6b, lightSoft},
			{darkText, 0x0c0d10}, {darkText, 0x23242c}, {darkText, darkSoft}, {0xa0a2b0, darkSoft},
		} {
			if got := contrast(pair[0], pair[1]); got < 4.5 {
				t.Fatalf("accent %s: %s on %s is %.2f", chosen, pair[0], pair[1], got)
			}
		}
	}
}
