package consumers

import (
	"context"
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// MayBeKey tells whether search text must stay out of addresses and pages: it is a key, or it has a long word with a digit,
// which could be a mistyped one, and is no name or app ID.
func (a *Applications) MayBeKey(ctx context.Context, search string) (bool, error) {
	const longWord = 12
	view, typed := a.store.Read(ctx), model.Trim(search)
	if typed == "" {
		return false, nil
	}
	if holders, err := keyHolders(view, typed); err != nil || len(holders) > 0 {
		return true, err
	}
	if !slices.ContainsFunc(strings.Fields(typed), func(word string) bool { return len(word) >= longWord && strings.ContainsAny(word, "0123456789") }) {
		return false, nil
	}
	named, err := queries.Exists[model.Application](selectApplications(view, ApplicationFilter{Search: typed}))
	return !named, err
}
