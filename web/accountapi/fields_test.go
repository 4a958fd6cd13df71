package accountapi_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/accountapi"
)

const definitions = "/fields_definitions"

func (c *client) define(target, name, more string) {
	c.t.Helper()
	c.do(201, "POST "+definitions+".json", "target="+target+"&name="+name+"&label="+name+"&"+more).keep(name, "fields_definition.id")
}

func TestFieldDefinitions(t *testing.T) {
	c := start(t)
	c.do(200, "GET "+definitions+".json", "").keep("org", "fields_definitions.0.fields_definition.id").has(`"name":"org_name"`, `"name":"description"`)
	c.do(200, "GET "+definitions+"/{org}.xml", "").has("<target>Account</target>", "<position>1</position>")
	c.do(403, "DELETE "+definitions+"/{org}.json", "").has("built in")
	c.do(422, "PUT "+definitions+"/{org}.json", "required=false").has("built-in")

	created := c.do(201, "POST "+definitions+".json", `{"name":"name-a_B","label":"A","target":"Account","required":false}`).keep("f", "fields_definition.id").has(`"position":2`)
	c.do(200, "PUT "+definitions+"/{f}.json", created.Body)
	c.do(200, "PUT "+definitions+"/{f}.json", `{"name":"name-a_B","target":"Cinstance","label":"B","hidden":true,"read_only":true,"position":1,"choices":["x","y"]}`).
		has(`"target":"Cinstance"`, `"position":1`, `"hidden":true`)
	c.do(200, "PUT "+definitions+"/{f}.json", "choices[]=z").has(`"choices":["z"]`)
	c.do(200, "PUT "+definitions+"/{org}.json", "label=Company").has(`"label":"Company"`, `"id":{org}`)
	harness.Equal(t, "name's position", c.do(200, "GET "+definitions+".json", "").at("fields_definitions.4.fields_definition.position"), "2")
	c.do(422, "PUT "+definitions+"/{f}.json", "name=other").has("can't be changed")
	c.do(422, "PUT "+definitions+"/{f}.json", "required=true").has(`"required"`)
	for _, name := range []string{"", "1st", "a+b", "a%3Cb", "name-a_B", "State", "user-key", "name", "access_token"} {
		c.do(422, "POST "+definitions+".json", "target=Cinstance&label=L&name="+name).has(`"name":[`)
	}
	c.do(422, "POST "+definitions+".json", "target=Service&label=L&name=x").has(`"target":[`)
	c.do(200, "DELETE "+definitions+"/{f}.json", "").empty()
	c.do(404, "GET "+definitions+"/{f}.json", "")

	for i := range model.MaxFields {
		c.define("User", fmt.Sprint("f", i), "")
	}
	c.do(422, "POST "+definitions+".json", "target=User&label=L&name=more").has("50 fields")
}

// A key or parameter that is added to one of these entities must be reserved too, or a field could take its name.
func TestNoFieldCanTakeABuiltInName(t *testing.T) {
	type schema struct{ Properties map[string]json.RawMessage }
	var document struct {
		Components struct{ Schemas map[string]schema }
		Paths      map[string]map[string]struct {
			RequestBody struct {
				Content map[string]struct{ Schema schema }
			}
		}
	}
	harness.Succeeds(t, json.Unmarshal([]byte(start(t).CallAdmin(harness.Request{Target: accountapi.OpenAPIPath}).Body), &document))
	body := func(path string) schema {
		return document.Paths["/admin/api"+path]["post"].RequestBody.Content["application/json"].Schema
	}
	for target, schemas := range map[model.FieldTarget][]schema{
		model.OnAccounts:     {document.Components.Schemas["Account"], body("/signup.json")},
		model.OnUsers:        {document.Components.Schemas["User"], body("/signup.json"), body("/accounts/{account_id}/users.json")},
		model.OnApplications: {document.Components.Schemas["Application"], body("/accounts/{account_id}/applications.json")},
	} {
		for _, s := range schemas {
			harness.Equal(t, "a schema has properties", len(s.Properties) > 0, true)
			for name := range s.Properties {
				harness.Equal(t, name+" is reserved for "+string(target), target.Reserves(name), true)
			}
		}
	}
}

func TestFieldValues(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.define("Account", "city", "required=true")
	c.define("Account", "tier", "hidden=true&choices[]=gold&choices[]=iron")
	c.define("User", "desk", "")
	c.define("Cinstance", "cost-centre", "required=true")

	c.do(200, "PUT /accounts/{a}.json", "org_name=Older")
	c.do(422, "POST /signup.json", "org_name=B&username=bbb").has(`{"errors":{"city":["can't be blank"]}}`)
	c.do(422, "POST /signup.xml", "org_name=B&username=bbb&city=Oslo&tier=tin").has("<error>Tier must be one of")
	c.do(201, "POST /signup.xml", "org_name=B&username=bbb&city=Oslo&tier=gold&desk=%3Cb%3E&unknown=1").
		has("<city>Oslo</city><extra_fields><tier>gold</tier></extra_fields>", "<extra_fields><desk>&lt;b&gt;</desk>").lacks("unknown")
	read := c.do(200, "GET /accounts/find.json?username=bbb", "").keep("b", "account.id").has(`"city":"Oslo"`, `"tier":"gold"`).lacks("extra_fields")

	c.do(200, "PUT "+definitions+"/{tier}.json", "choices[]=iron")
	c.do(200, "PUT /accounts/{b}.json", read.Body).has(`"tier":"gold"`)
	c.do(200, "PUT /accounts/{b}.json", `{"extra_fields":{"city":47}}`).has(`"city":"47"`, `"tier":"gold"`)
	c.do(422, "PUT /accounts/{b}.json", "city[]=a").has("single value")
	c.do(422, "PUT /accounts/{b}.json", "city="+strings.Repeat("x", model.MaxFieldValue+1)).has("too long")
	c.do(422, "PUT "+definitions+"/{tier}.json", "target=User").has("have values")
	c.do(200, "DELETE "+definitions+"/{tier}.json", "")
	c.define("Account", "tier", "")
	c.do(200, "GET /accounts/{b}.json", "").has(`"city":"47"`).lacks("gold")

	c.do(201, "POST "+applications+".json", "plan_id={p}").keep("app", "application.id")
	c.do(200, "PUT "+app+".json", "application[cost-centre]=7").has(`"cost-centre":"7"`)
	c.do(200, "PUT "+app+".json", "name=Till").has(`"cost-centre":"7"`)
	c.do(200, "PUT "+app+".json", `{"cost-centre":null}`).lacks("cost-centre")
	c.do(201, "POST /accounts/{a}/users.json", "username=ccc&email=c@c.test&desk=3").keep("u", "user.id")
	c.do(200, "PUT /accounts/{a}/users/{u}/admin.json", "").has(`"desk":"3"`)
}
