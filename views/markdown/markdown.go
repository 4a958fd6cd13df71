// Package markdown renders a document's descriptions. HTML in them is shown as text, and nothing is loaded from elsewhere.
package markdown

import (
	"context"
	"html"
	"io"
	"regexp"
	"sync"

	"github.com/a-h/templ"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"

	"gatehouse/internal/model"
)

// longest bounds the work, which grows faster than the text for some texts.
const longest = 64 << 10

var converter = sync.OnceValue(func() goldmark.Markdown {
	return goldmark.New(
		// An aligned cell would have a style, which the Content-Security-Policy forbids.
		goldmark.WithExtensions(extension.NewTable(extension.WithTableCellAlignMethod(extension.TableCellAlignNone)), extension.Strikethrough, extension.Linkify),
		goldmark.WithRendererOptions(renderer.WithNodeRenderers(util.Prioritized(harmless{}, 0))),
	)
})

// Render puts the text's headings below one of the second level.
func Render(source string) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error {
		if model.Trim(source) == "" {
			return nil
		}
		shown := []byte(source)
		if len(shown) > longest {
			shown = []byte(source[:longest] + "…")
		}
		root := converter().Parser().Parse(text.NewReader(shown))
		demoteHeadings(root)
		if _, err := io.WriteString(w, `<div class="prose">`); err != nil {
			return err
		}
		if err := converter().Renderer().Render(w, shown, root); err != nil {
			return err
		}
		_, err := io.WriteString(w, "</div>")
		return err
	})
}

func demoteHeadings(root ast.Node) {
	top := 6
	_ = ast.Walk(root, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if heading, ok := n.(*ast.Heading); ok && entering {
			top = min(top, heading.Level)
			heading.Level = 3 + min(heading.Level-top, 1)
		}
		return ast.WalkContinue, nil
	})
}

// harmless takes over the nodes that could do more than show text.
type harmless struct{}

func (harmless) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	r.Register(ast.KindRawHTML, writer(func(source []byte, n *ast.RawHTML) (string, string) { return escape(n.Segments.Value(source)), "" }))
	r.Register(ast.KindHTMLBlock, writer(func(source []byte, n *ast.HTMLBlock) (string, string) {
		lines := escape(n.Lines().Value(source))
		if n.HasClosure() {
			lines += escape(n.ClosureLine.Value(source))
		}
		return "<p>" + lines, "</p>"
	}))
	r.Register(ast.KindLink, writer(func(_ []byte, n *ast.Link) (string, string) { return link(n.Destination) }))
	r.Register(ast.KindImage, writer(func(_ []byte, n *ast.Image) (string, string) {
		if _, inLink := n.Parent().(*ast.Link); inLink || !n.HasChildren() {
			return "", ""
		}
		return link(n.Destination)
	}))
	r.Register(ast.KindAutoLink, writer(func(source []byte, n *ast.AutoLink) (string, string) {
		target := n.URL(source)
		if n.AutoLinkType == ast.AutoLinkEmail {
			target = append([]byte("mailto:"), target...)
		}
		opening, closing := link(target)
		return opening + escape(n.Label(source)), closing
	}))
}

// writer puts what around gives before and after a node's children.
func writer[N ast.Node](around func(source []byte, n N) (before, after string)) renderer.NodeRendererFunc {
	return func(w util.BufWriter, source []byte, n ast.Node, entering bool) (ast.WalkStatus, error) {
		written, after := around(source, n.(N))
		if !entering {
			written = after
		}
		_, err := w.WriteString(written)
		return ast.WalkContinue, err
	}
}

func escape(text []byte) string { return html.EscapeString(string(text)) }

var followable = regexp.MustCompile(`^(?i:https?://|mailto:)`)

// link is empty for any other target: a relative one would point into the portal.
func link(target []byte) (opening, closing string) {
	if !followable.Match(target) {
		return "", ""
	}
	return `<a rel="nofollow noreferrer" href="` + escape(util.URLEscape(target, true)) + `">`, "</a>"
}
