package issuing_test

import (
	"testing"

	"gatehouse/internal/e2e/harness/backing"
)

func TestAgainOnPostgres(t *testing.T) {
	backing.AgainOnPostgres(t, "Rotation|Aged|Leaked|TypeAlone|Revocation")
}
