package nodes

import (
	"net/http"
	"testing"

	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/e2e/harness"
)

func (c *cluster) shareAnIssuer(t *testing.T) {
	token := func(node int) string {
		config := clientcredentials.Config{
			ClientID: c.machine.AppID, ClientSecret: c.machine.Key, TokenURL: c.node(node).PortalURL + "/issuers/" + c.machine.ServiceID.String() + "/token",
		}
		return harness.Must(config.Token(t.Context()))(t).AccessToken
	}
	status := func(node int, token string) int {
		request := harness.Request{Host: c.tokenHost, Target: "/", Headers: map[string]string{"Authorization": "Bearer " + token}}
		return harness.Must(harness.Send(c.node(node).GatewayURL, request))(t).Status
	}
	rotate, first := "/admin/api/services/"+c.machine.ServiceID.String()+"/signing_keys/rotate.json", token(0)
	for node := range c.nodes {
		harness.Equal(t, "rotating", c.admin(node, http.MethodPost, rotate).Status, http.StatusCreated)
		harness.Equal(t, "a neighbour's token", status(node+1, token(node)), http.StatusOK)
		harness.Equal(t, "the first token", status(node, first), http.StatusOK)
	}
	harness.Equal(t, "revoking", c.admin(1, http.MethodPost, rotate+"?revoke=true").Status, http.StatusCreated)
	c.everywhere(t, "the old token is refused", func(node int) bool { return status(node, first) == http.StatusForbidden })
	harness.Equal(t, "a token of the new key", status(2, token(0)), http.StatusOK)
}
