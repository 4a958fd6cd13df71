package markdown_test

import (
	"strings"
	"testing"

	"gatehouse/views/markdown"
)

func TestTextStaysTextAndLinksLeadOnlyOutside(t *testing.T) {
	const a = `<a rel="nofollow noreferrer" href="`
	for source, want := range map[string]string{
		"a <img src=x onerror=b> c":            "<p>a &lt;img src=x onerror=b&gt; c</p>",
		"<script>\nalert(1)\n</script>":        "<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>",
		"[a](javascript:b) [c](/sign-out)":     "<p>a c</p>",
		"[a](&#106;avascript:b) <data:text,c>": "<p>a data:text,c</p>",
		`[a](https://a.test/?b="c"&d)`:         "<p>" + a + `https://a.test/?b=%22c%22&amp;d">a</a></p>`,
		"![logo](https://a.test/l.png)":        "<p>" + a + `https://a.test/l.png">logo</a></p>`,
		"ask@a.test":                           "<p>" + a + `mailto:ask@a.test">ask@a.test</a></p>`,
		"## a\n#### b\n# c":                    "<h3>a</h3><h4>b</h4><h3>c</h3>",
		"| a |\n|--:|":                         "<table><thead><tr><th>a</th></tr></thead></table>",
	} {
		var html strings.Builder
		err := markdown.Render(source).Render(t.Context(), &html)
		if got := strings.ReplaceAll(html.String(), "\n", ""); err != nil || got != `<div class="prose">`+want+"</div>" {
			t.Errorf("%q gives %s, %v", source, got, err)
		}
	}
}
