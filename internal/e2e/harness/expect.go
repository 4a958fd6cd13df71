package harness

import (
	"errors"
	"strings"
	"testing"

	"gatehouse/internal/model"
)

// Must unwraps a result, failing the test on an error: Must(r.Plan(ctx, id))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// ErrorOf keeps only a result's error.
func ErrorOf[T any](_ T, err error) error { return err }

// Equal fails the test, and lets it go on, unless it got what it wants.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// Succeeds ends the test on an error.
func Succeeds(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// IsInvalid expects a problem with the field whose message holds want.
func IsInvalid(t testing.TB, err error, field, want string) {
	t.Helper()
	if v, ok := errors.AsType[*model.Invalid](err); ok {
		for _, problem := range v.Problems {
			if problem.Field == field && strings.Contains(problem.Message, want) {
				return
			}
		}
	}
	t.Errorf("got %v, want %s: %s", err, field, want)
}

// IsRefused expects a refusal whose message holds want.
func IsRefused(t testing.TB, err error, want string) {
	t.Helper()
	if refusal, ok := errors.AsType[*model.Refusal](err); !ok || !strings.Contains(refusal.Message, want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

// IsNotFound expects model.ErrNotFound.
func IsNotFound(t testing.TB, err error) {
	t.Helper()
	if !errors.Is(err, model.ErrNotFound) {
		t.Errorf("got %v, want not found", err)
	}
}
