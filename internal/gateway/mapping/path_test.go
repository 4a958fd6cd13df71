package mapping_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gatehouse/internal/gateway/mapping"
)

func TestWhatFollowsAMountReadsAsTheRulesSawIt(t *testing.T) {
	piece := rapid.SampledFrom([]string{"/", "//", "%2F", "%2f", "a", "%61", "%25", "%252F", ";", "é", "%C3%A9", "+", "%20"})
	rapid.Check(t, func(t *rapid.T) {
		raw := "/" + strings.Join(rapid.SliceOfN(piece, 0, 10).Draw(t, "pieces"), "")
		path, _ := mapping.Normalise(raw)
		for end := 2; end <= len(path); end++ {
			if path[end-1] == '/' || end < len(path) && path[end] != '/' {
				continue
			}
			rest := mapping.RawAfter(raw, path[:end])
			if read, err := mapping.Normalise(rest); err != nil || read != path[end:] || !strings.HasSuffix(raw, strings.TrimPrefix(rest, "/")) {
				t.Fatalf("%s after %s is %s", raw, path[:end], rest)
			}
		}
	})
}
