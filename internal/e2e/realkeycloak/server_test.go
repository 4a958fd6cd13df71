// These tests run against Keycloak itself. They are one package so that it starts once.
package realkeycloak_test

import (
	"testing"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
)

var keycloak realkeycloak.Server

func TestManageClientsIsRoleEnough(t *testing.T) {
	harness.Succeeds(t, clientsync.CheckRights(t.Context(), keycloak.NewRealm(t).AddSyncClient("manage-clients")))
}
