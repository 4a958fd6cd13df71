package nodes

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// followACustomPlan takes the only limit off an application's custom plan, so that its calls are priced without one.
func (c *cluster) followACustomPlan(t *testing.T) {
	app := c.priced
	admin := func(node, status int, method, format string, args ...any) []byte {
		reply := c.admin(node, method, "/admin/api"+fmt.Sprintf(format, args...))
		harness.Equal(t, method+" "+format, reply.Status, status)
		return []byte(reply.Body)
	}
	var custom struct {
		Plan struct{ ID int } `json:"application_plan"`
	}
	var listed struct {
		Limits []struct {
			Limit struct {
				ID       int
				MetricID int `json:"metric_id"`
			}
		}
	}
	harness.Succeeds(t, json.Unmarshal(admin(0, http.StatusOK, http.MethodPut, "/accounts/%s/applications/%s/customize_plan.json", app.AccountID, app.ID), &custom))
	harness.Succeeds(t, json.Unmarshal(admin(1, http.StatusOK, http.MethodGet, "/application_plans/%d/limits.json", custom.Plan.ID), &listed))
	limit := listed.Limits[0].Limit
	hits := fmt.Sprintf("/application_plans/%d/metrics/%d", custom.Plan.ID, limit.MetricID)
	admin(1, http.StatusCreated, http.MethodPost, "%s/pricing_rules.json?cost_per_unit=0.0101", hits)
	admin(2, http.StatusOK, http.MethodPut, "%s/limits/%d.json?value=0", hits, limit.ID)
	admitted := 0
	answers := func(admits bool) func(node int) bool {
		return func(node int) bool {
			got := c.call(node, app)
			if got == http.StatusOK {
				admitted++
			}
			return (got == http.StatusOK) == admits
		}
	}
	c.everywhere(t, "the custom limit holds", answers(false))
	admin(0, http.StatusOK, http.MethodDelete, "%s/limits/%d.json", hits, limit.ID)
	c.everywhere(t, "the limit is lifted", answers(true))
	v := harness.Visit(t, c.node(0).AdminURL+"/sign-in").Press("Sign in", "login", harness.AdminEmail, "password", harness.AdminPassword)
	c.everywhere(t, "the cost has every node's calls", func(node int) bool {
		page := v.Open(c.node(node).AdminURL + "/applications/" + app.ID.String() + "/usage").Text()
		return strings.Contains(page, "Total "+model.Price(101).Times(int64(admitted)).Decimal(2))
	})
}
