package mapping

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/model"
)

func TestTheIndexFindsWhatTryingEachRuleDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	path := func(pieces ...string) string {
		text := "/"
		for i := range random.IntN(6) {
			text += strings.Replace(pieces[random.IntN(len(pieces))], "{}", fmt.Sprintf("{p%d}", i), 1)
		}
		return text
	}
	matched := 0
	for range 200 {
		var rules []model.Rule
		for range 40 {
			pattern := path("a", "b", "/", "a/", "%2F", "{}", "{}/") + []string{"", "$"}[random.IntN(2)]
			rules = append(rules, model.Rule{HTTPMethod: "GET", Pattern: pattern, Last: random.IntN(8) == 0})
		}
		indexed, err := Compile(rules)
		if err != nil {
			t.Fatal(err)
		}
		plain := *indexed
		plain.index = nil
		for range 50 {
			request := &Request{Method: "GET", Path: mergeSlashes(path("a", "b", "/", "a/", "["))}
			got, want := slices.Collect(indexed.Matching(request)), slices.Collect(plain.Matching(request))
			if matched += len(want); !slices.Equal(got, want) {
				t.Fatalf("%s matched %d of %v, want %d", request.Path, len(got), rules, len(want))
			}
		}
	}
	if matched < 10_000 {
		t.Errorf("only %d rules matched at all", matched)
	}
}

func BenchmarkMatchingAmongOperations(b *testing.B) {
	for _, count := range []int{10, 1000} {
		var rules []model.Rule
		for i := range count {
			rules = append(rules, model.Rule{HTTPMethod: "GET", Pattern: fmt.Sprintf("/things%d/{id}$", i), Last: true})
		}
		compiled, _ := Compile(rules)
		request := &Request{Method: "GET", Path: fmt.Sprintf("/things%d/7", count-1)}
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				compiled.NeedForm(request)
				for range compiled.Matching(request) { // matching is the work
				}
			}
		})
	}
}
