package registry_test

import (
	"errors"
	"strings"
	"testing"

	"gatehouse/internal/model"
)

func succeeds(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func invalid(t *testing.T, err error, field, want string) {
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

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if refusal, ok := errors.AsType[*model.Refusal](err); !ok || !strings.Contains(refusal.Message, want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

func notFound(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, model.ErrNotFound) {
		t.Errorf("got %v, want not found", err)
	}
}

func appIDMode(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }
