package template

import (
	"errors"
	"fmt"

	"gatehouse/internal/lib/budget"
	"gatehouse/internal/model"
)

// HasMarkup tells whether text holds a {{ }} or a {% %}.
func HasMarkup(text string) bool { return markup.MatchString(text) }

// WithoutMarkup puts filler in the place of each {{ }} and {% %}.
func WithoutMarkup(text, filler string) string { return markup.ReplaceAllLiteralString(text, filler) }

// Review is Compile for a value that is being saved. It also refuses one that would not do what it looks like, or
// that passes a limit whatever the call holds. Trying that out is spent from trial.
func Review(source string, valueType model.ValueType, trial *budget.Budget) (*Template, error) {
	if len(source) > MaxSource {
		return nil, fmt.Errorf("is too long (maximum is %d bytes)", MaxSource)
	}
	t, err := Compile(source, valueType)
	switch {
	case err != nil:
		return nil, err
	case t.Plain() && HasMarkup(source):
		return nil, errors.New("holds Liquid, which is only run if its type is liquid: change the type from plain")
	case t.outline.strayMarkup:
		return nil, errors.New("has a {{ }} or {% %} that is taken for text: keep it on one line, and give it a content")
	}
	_, err = t.Run(Call{Variable: func(string) any { return nil }, Budget: trial})
	if errors.Is(err, budget.ErrSpent) || errors.Is(err, ErrTooLong) {
		return nil, fmt.Errorf("can't be run: %w", err)
	}
	return t, nil
}
