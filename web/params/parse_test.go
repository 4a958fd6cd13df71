package params_test

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gatehouse/web/params"
)

func outline(v params.Value) string {
	var parts []string
	for _, child := range v.Children {
		if v.Kind == params.Map {
			parts = append(parts, child.Name+":"+outline(child))
		} else {
			parts = append(parts, outline(child))
		}
	}
	switch v.Kind {
	case params.Map:
		return "{" + strings.Join(parts, " ") + "}"
	case params.List:
		return "[" + strings.Join(parts, " ") + "]"
	case params.Null:
		return "null"
	default:
		return "'" + v.Text + "'"
	}
}

func TestParse(t *testing.T) {
	for encoded, want := range map[string]string{
		"":                           "{}",
		"b=1&a&&c=&b=2+3;d=4":        "{b:'2 3;d=4' a:null c:''}",
		"u%5Bx%5D=1&u[y][z]=2":       "{u:{x:'1' y:{z:'2'}}}",
		"k[]=a&k[]=b":                "{k:['a' 'b']}",
		"p[][a]=1&p[][b]=2&p[][a]=3": "{p:[{a:'1' b:'2'} {a:'3'}]}",
		"u[x]=1&u=2":                 "{u:'2'}",
		"u&u[x]=1":                   "{u:{x:'1'}}",
		"=1&[]=2&a[=3":               "{a[:'3'}",
	} {
		if got, err := params.Parse(encoded); err != nil || outline(got) != want {
			t.Errorf("%s: got %s, %v, want %s", encoded, outline(got), err, want)
		}
	}
}

func TestParseRefusesWhatIsMalformedOrTooMuch(t *testing.T) {
	for encoded, want := range map[string]error{
		"a=%zz": params.ErrEscape, "%=1": params.ErrEscape, "u=1&u[x]=1": params.ErrConflict, "u[]=1&u[x]=1": params.ErrConflict,
		"a" + strings.Repeat("[b]", params.MaxDepth) + "=1":   nil,
		"a" + strings.Repeat("[b]", params.MaxDepth+1) + "=1": params.ErrTooDeep,
		strings.Repeat("a=1&", params.MaxCount-1) + "a=1":     nil,
	} {
		if _, err := params.Parse(encoded); !errors.Is(err, want) {
			t.Errorf("%.40s: got %v, want %v", encoded, err, want)
		}
	}
	const tooMany = "total number of query parameters (4097) exceeds limit (4096)"
	if _, err := params.Parse(strings.Repeat("a=1&", params.MaxCount) + "a=1"); fmt.Sprint(err) != tooMany {
		t.Errorf("got %v", err)
	}
}

func TestTheLastValueSentUnderANameIsTheOneFound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.StringMatching(`[a-c&= %é]{1,2}`)
		want := map[[2]string]string{}
		var entries []string
		for range rapid.IntRange(0, 80).Draw(t, "count") {
			path, text := [2]string{key.Draw(t, "outer"), key.Draw(t, "inner")}, rapid.String().Draw(t, "text")
			want[path] = text
			entries = append(entries, url.QueryEscape("t["+path[0]+"]["+path[1]+"]")+"="+url.QueryEscape(text))
		}
		tree, err := params.Parse(strings.Join(entries, "&"))
		if err != nil {
			t.Fatal(err)
		}
		for path, text := range want {
			if got := tree.Get("t").Get(path[0]).Get(path[1]); got.Kind != params.Text || got.Text != text {
				t.Fatalf("%q: got %+v, want %q", path, got, text)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("usage%5Bhits%5D=1&k[]=a&p[][a][]=1&p[][a][]=2&x]]y[[=%FF")
	f.Fuzz(func(t *testing.T, encoded string) {
		tree, err := params.Parse(encoded)
		if err != nil {
			return
		}
		var walk func(v params.Value, depth int)
		walk = func(v params.Value, depth int) {
			if !v.Sent() || depth > 2*(params.MaxDepth+1) || !v.Nested() && len(v.Children) > 0 {
				t.Fatalf("a malformed node at depth %d of %s", depth, outline(tree))
			}
			for _, child := range v.Children {
				if v.Kind == params.Map && outline(v.Get(child.Name)) != outline(child) {
					t.Fatalf("%q is in %s twice", child.Name, outline(tree))
				}
				walk(child, depth+1)
			}
		}
		walk(tree, 0)
	})
}

// A value put under a bracketed name is found there, and is marked exactly if another was sent under that name before.
func FuzzBracketedNames(f *testing.F) {
	f.Add("usage", "hits", "1", "1")
	f.Add("a b&=", "é%", "x+y", "\xff")
	f.Fuzz(func(t *testing.T, outer, inner, first, last string) {
		if outer == "" || inner == "" || strings.ContainsAny(outer+inner, "[]") {
			return
		}
		name := url.QueryEscape(outer + "[" + inner + "]")
		tree, err := params.Parse(name + "=" + url.QueryEscape(first) + "&" + name + "=" + url.QueryEscape(last))
		if got := tree.Get(outer).Get(inner); err != nil || got.Kind != params.Text || got.Text != last || got.Conflicting != (first != last) {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}
