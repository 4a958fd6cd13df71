package clientsync_test

import (
	"testing"

	"gatehouse/internal/e2e/harness/backing"
)

func TestAgainOnPostgres(t *testing.T) {
	backing.AgainOnPostgres(t, "Drift|AnOutage|FailedRemovals|ALease")
}
