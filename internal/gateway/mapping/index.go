package mapping

import (
	"slices"
	"strings"
)

// indexedFrom is how many rules it takes for an index to be quicker than trying each.
const indexedFrom = 12

// index finds the rules that could match a path, by the whole segments of their patterns.
type index struct {
	// here are the rules that have no further whole segment.
	here []int32
	// A segment leads on by its text, and also by anyText, where patterns have a placeholder.
	byText  map[string]*index
	anyText *index
}

// placeholderMark cannot be in a normalised path.
const placeholderMark = "\x00"

func newIndex(rules []compiledRule) *index {
	root := new(index)
	for i, rule := range rules {
		segments := strings.Split(strings.Join(rule.pattern.literals, placeholderMark), "/")[1:]
		if !rule.pattern.anchored {
			segments = segments[:len(segments)-1] // the last may be only the start of a path's
		}
		at := root
		for _, segment := range segments {
			at = at.below(segment)
		}
		at.here = append(at.here, int32(i))
	}
	return root
}

func (x *index) below(segment string) *index {
	if strings.Contains(segment, placeholderMark) {
		if x.anyText == nil {
			x.anyText = new(index)
		}
		return x.anyText
	}
	if x.byText == nil {
		x.byText = map[string]*index{}
	}
	if x.byText[segment] == nil {
		x.byText[segment] = new(index)
	}
	return x.byText[segment]
}

// collect adds the rules for a path, or for the rest of one, which is empty or starts with a slash.
func (x *index) collect(found []int32, path string) []int32 {
	if x == nil {
		return found
	}
	if found = append(found, x.here...); path == "" {
		return found
	}
	segment, rest := path[1:], ""
	if end := strings.IndexByte(segment, '/'); end >= 0 {
		segment, rest = segment[:end], segment[end:]
	}
	return x.anyText.collect(x.byText[segment].collect(found, rest), rest)
}

// candidates gives, in order, the positions of at least all the rules that match the path.
func (r *Rules) candidates(room []int32, path string) []int32 {
	if r.index == nil {
		return r.all
	}
	found := r.index.collect(room[:0], path)
	slices.Sort(found)
	return found
}
