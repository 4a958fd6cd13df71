package ui

import (
	"strings"
	"testing"

	"gatehouse/internal/model"
)

func TestOnlyAWholeCountLooksExact(t *testing.T) {
	first := model.Paging{Number: 1, Size: 25}
	for want, list := range map[string]model.Page[int]{
		"Page 1 of 41 · 1,025 in all":     {Paging: first, Total: 1025},
		"Page 1 · more than 1,000 in all": {Paging: first, Total: 1025, More: true},
	} {
		var html strings.Builder
		if err := Pager(list).Render(t.Context(), &html); err != nil || !strings.Contains(html.String(), want) {
			t.Errorf("want %q, got %s (%v)", want, html.String(), err)
		}
	}
}
