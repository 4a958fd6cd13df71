package harness

import "testing"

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
