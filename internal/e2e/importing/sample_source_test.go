package importing_test

import "fmt"

// accented has a letter and its accent as two characters, and one that case folding would expand.
const accented = "Cafe\u0301 Straße"

// sampleSource is what testdata/first-format was imported from. It must stay as it is.
func sampleSource(source *fake) (keys *product, first app) {
	const upstream = "http://echo.gatehouse.internal"
	account := source.account(2)
	account["org_name"], account["monthly_billing_enabled"] = " "+accented+"\tLtd", true
	source.lists["/accounts/2/users"].items[0]["email"] = "Rene\u0301@Example.test"

	keys = source.product(10, "keys", "1", upstream)
	keys.fields["description"], keys.fields["support_email"] = accented+"\r\n<b>&</b> ", "Rene\u0301@Example.test"
	keys.fields["annotations"] = fields{"owner": accented}
	keys.add(keys.path+"/metrics", fields{"id": 15, "system_name": "menu", "friendly_name": accented, "unit": "cre\u0300me", "description": accented, "parent_id": keys.hits})
	keys.add(keys.path+"/application_plans", fields{"id": 16, "name": accented, "system_name": "cafe", "state": "hidden", "cost_per_month": "9.5"})
	keys.limits(16, limit(keys.hits, "day", 100), limit(15, "minute", 3))
	keys.proxy["error_auth_failed"], keys.proxy["api_test_path"] = accented+"\r\nNo.", "/cafe\u0301"
	keys.policies = append(keys.policies, policy("headers", fields{"request": []fields{{"op": "set", "header": "X-Shop", "value": accented}}}),
		policy("logging", fields{}), policy("cors", fields{"allow_origin": "*"}).with(fields{"enabled": false}))
	keys.rules = append(keys.rules, rule("/cafe\u0301/*", "menu"), rule(`/v1\.0`, "hits").with(fields{"querystring_parameters": fields{"a": "{b}"}}))
	keys.deploy(2, "sandbox", "production")
	first = keys.app(1, fields{"user_key": "key-1", "name": accented, "description": accented + "\n", "redirect_url": "https://example.test/cafe\u0301"})
	first.filters("*.Example.test", "https://shop.example.test/cart", "not a host")
	for id := 2; id <= 3; id++ {
		keys.app(id, fields{"user_key": fmt.Sprint("key-", id), "account_id": 2, "plan_id": 16})
	}

	hosts := source.product(20, "hosts", "2", "https://bu\u0308cher.test/cafe\u0301")
	hosts.proxy["endpoint"], hosts.proxy["hostname_rewrite"] = "https://Bu\u0308cher.example.test", "ａｐｉ.example.test:8443"
	hosts.mount(70, "/", "https://backend.test")
	hosts.deploy(3, "sandbox", "production").app(4, fields{"application_id": "pair"}).keys("first", "second")
	hosts.fields["name"] = accented

	tokens := source.product(30, "tokens", "oidc", upstream)
	tokens.proxy["oidc_issuer_endpoint"], tokens.proxy["oidc_issuer_type"] = "https://zync:s%2Fecret@bücher.test/realms/a", "keycloak"
	claim := fields{"op": "==", "jwt_claim": "role", "jwt_claim_type": "plain", "value": "admin", "value_type": "plain"}
	tokens.policies = append([]fields{policy("jwt_claim_check", fields{"rules": []fields{
		{"resource": "/admin/*", "methods": []string{"ANY"}, "operations": []fields{claim}}, {"resource": "/users/:id", "operations": []fields{claim}},
	}})}, tokens.policies...)
	tokens.deploy(2, "sandbox", "production")

	held := source.product(40, "held", "1", upstream)
	held.policies = append(held.policies, policy("a_custom_policy", fields{}), policy("ip_check", fields{"check_type": "neither"}))
	held.deploy(2, "sandbox", "production")
	return keys, first
}
