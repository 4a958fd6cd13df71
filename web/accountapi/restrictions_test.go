package accountapi_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/model"
)

func TestARestrictionIsNeverDropped(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthAppID, "application_key=first-key")
	c.do(200, "GET "+app+"/credentials.json", "").keep("k", "credentials.0.credential.id")
	before := c.everything()
	const expiry = "expires_at=2099-01-01"
	for _, row := range []struct {
		line, valid string
		fields      []string
	}{
		{"POST " + applications, "plan_id={p}", []string{
			"state=suspended", "state=pending", "enabled=false", "enabled=0", "state_event=suspend", expiry, "referrer_filters[]=a.test", "key=chosen",
		}},
		{"POST " + app + "/keys", "key=second-key", []string{expiry, "label=Tills", "enabled=false"}},
		{"POST " + app + "/credentials/{k}/rotate", "grace_period=60", []string{expiry, "label=Tills", "value=chosen"}},
		{"PUT " + app + "/credentials/{k}", "label=Tills", []string{"state=revoked", "enabled=false"}},
		{"PUT " + app, "name=Store", []string{"state_event=suspend", expiry}},
		{"PUT " + app + "/suspend", "", []string{expiry}},
		{"POST /signup", "org_name=B&username=bbb&email=b@b.test", []string{"state=rejected", "state=approved"}},
		{"PUT /accounts/{a}", "org_name=B", []string{"state_event=reject", "enabled=false"}},
		{"POST /accounts/{a}/users", "username=bbb&email=b@b.test", []string{"state=suspended"}},
		{"PUT " + user, "username=bbb", []string{"state_event=suspend"}},
		{"PUT " + rule, "delta=2", []string{"enabled=false"}},
		{"POST /services", "name=B", []string{"state=closed"}},
		{"POST " + service + "/application_plans", "name=B", []string{"state=closed"}},
	} {
		for _, field := range row.fields {
			c.do(422, row.line+".json", field+"&"+row.valid).has(`"` + field[:strings.IndexAny(field, "=[")] + `":[`)
		}
	}
	c.do(422, "PUT "+app+".json", `{"name":"Store","expiresAt":"2099-01-01"}`).has("expires_at")
	c.do(400, "PUT "+app+".json", "name=Store&amp;user_key=fresh").has("amp;user_key")
	if after := c.everything(); after != before {
		t.Errorf("a refused call changed\n%s to\n%s", before, after)
	}
}

func TestACreationBeginsInTheStateThatWasSent(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthUserKey, "user_key=first-key")
	copied := strings.Replace(c.do(200, "GET "+app+".json", "").Body, "first-key", "other-key", 1)
	c.do(201, "POST "+applications+".json", copied).has(`"state":"live"`, "other-key")
	c.do(201, "POST "+applications+".json", `{"plan_id":{p},"state":null,"expires_at":null,"enabled":true,"colour":"red"}`)
	c.do(201, "POST /services.json", "name=Old&state=deprecated").has(`"state":"deprecated"`)
	c.do(201, "POST "+service+"/application_plans.json", "name=Vetted&state=published&approval_required=true").
		has(`"state":"published"`).keep("p", "application_plan.id")
	c.do(422, "POST "+applications+".json", "plan_id={p}&state=live").has("will be pending")
	c.do(201, "POST "+applications+".json", "plan_id={p}&state=pending&enabled=false").has(`"state":"pending"`)
}

func TestAnOutdatedCopyChangesNeitherStateNorKey(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthUserKey, "user_key=leaked")
	for path, field := range map[string]string{app: `"state":"suspended"`, "/accounts/{a}": `"state":"rejected"`, user: `"role":"member"`, plan: `"state":"published"`} {
		c.do(409, "PUT "+path+".json", "{"+field+`,"updated_at":"2020-01-01T00:00:00Z"}`)
	}
	for _, wait := range []time.Duration{0, time.Minute} {
		for i, replace := range []func(){
			func() { c.do(200, "PUT "+app+".json", "user_key=fresh") },
			func() {
				c.do(200, "GET "+app+"/credentials.json", "").keep("k", "credentials.0.credential.id")
				c.do(201, "POST "+app+"/credentials/{k}/rotate.json", "grace_period=3600&key=fresh")
			},
		} {
			read := c.do(200, "GET "+app+".json", "").Body
			c.Clock.Advance(wait)
			replace()
			c.do(409, "PUT "+app+".json", read).has("another user_key")
			current := c.do(200, "GET "+app+".json", "").has(`"user_key":"fresh"`).Body
			unused := fmt.Sprintf("newer-%s-%d", wait, i)
			c.do(200, "PUT "+app+".json", strings.Replace(current, "fresh", unused, 1)).has(unused)
			c.do(200, "PUT "+app+".json", "user_key=leaked")
		}
	}
}
