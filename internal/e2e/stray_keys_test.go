package e2e_test

import (
	"strings"
	"testing"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func TestAnyServicesKeyIsMaskedInAnyLetterCase(t *testing.T) {
	accessLog := &harness.Buffer{}
	g := harness.Start(t, func(c *server.Config) { c.AccessLog = accessLog })
	s, other := g.NewService(harness.ServiceSpec{}), g.NewService(harness.ServiceSpec{Name: "Other"})
	pairs := g.NewService(harness.ServiceSpec{Name: "Pairs", Settings: harness.AppIDMode})
	userKeys, appKeys := []string{"Ab3dEf6hIj9kLm2n", "SecretLettersOnlyKey", "Dotted.Phrase"}, []string{"zqxjv", "OnlyLettersInAppKey"}
	for _, key := range userKeys {
		other.NewApplication(consumers.NewApplication{UserKey: key})
	}
	pairs.NewApplication(consumers.NewApplication{AppKeys: append(appKeys, "slashy/base64y+w==")})
	secrets := map[string]string{"key with a slash": "slashy", "key that is not known": "x9y8z7w6v5"}
	send := func() {
		for _, key := range append(userKeys, appKeys...) {
			for _, spelt := range []string{key, strings.ToLower(key), strings.ToUpper(key)} {
				secrets[spelt] = spelt[len(spelt)-5:]
				for _, request := range []harness.Request{
					{Host: spelt, Target: "/"}, {Host: spelt + ".example.test:8080", Target: "/"}, {Method: spelt, Target: "/"}, {Target: "/a/" + spelt + ".json"},
				} {
					s.Call(request)
				}
			}
		}
	}
	send()
	g.Restart()
	send()
	s.Get("/a/slashy/base64y+w==")
	s.Call(harness.Request{Host: "x9y8z7w6v5.test", Target: "/"})
	got := expectRefusal(t, g, s.Call(harness.Request{Host: "api-v2.example.test", Target: "/orders/7"}), 0, model.HostUnknown, "")
	harness.Equal(t, "what holds no key", got.Host+got.Path, "api-v2.example.test/orders/7")

	g.Stop()
	expectNoSecrets(t, g, secrets)
	for name, secret := range secrets {
		if strings.Contains(accessLog.String(), secret) {
			t.Errorf("the access log holds %s", name)
		}
	}
}

func TestAKeyUnderAnyNameFindsItsRefusal(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	for _, misplaced := range []header{{"X-API-Key": app.Key}, {"Authorization": "ApiKey " + app.Key}, {"X-Anything": app.Key}} {
		expectRefusal(t, g, s.Call(harness.Request{Target: "/", Headers: misplaced}), app.ID, model.CredentialsMissing, "in the query")
	}
	expectRefusal(t, g, s.Get("/?user_key=wrong&apikey="+app.Key), app.ID, model.ApplicationUnknown, "")
	word := s.NewApplication(consumers.NewApplication{UserKey: "test"})
	expectRefusal(t, g, s.Get("/?mode=test"), 0, model.CredentialsMissing, "")
	expectRefusal(t, g, s.Get("/?api_key=test"), word.ID, model.CredentialsMissing, "")
}

func TestAKeyAtAnotherServiceFindsItsRefusalAndLearnsNothingOfThatService(t *testing.T) {
	g := harness.Start(t)
	own, pairs := g.NewService(harness.ServiceSpec{}), g.NewService(harness.ServiceSpec{Name: "Pairs", Settings: harness.AppIDMode})
	other := g.NewService(harness.ServiceSpec{Name: "Other", Integration: func(in *model.Integration) { in.UserKeyName = "private_name" }})
	app := own.NewApplication(consumers.NewApplication{})
	pairs.NewApplication(consumers.NewApplication{AppKeys: []string{"shared-app-key"}})
	pair := pairs.NewApplication(consumers.NewApplication{AppKeys: []string{"shared-app-key"}})
	for _, c := range []struct {
		target string
		holder model.ID
		exact  model.Reason
	}{
		{"/?private_name=" + app.Key, app.ID, model.ApplicationUnknown},
		{"/?user_key=" + app.Key, app.ID, model.CredentialsMissing},
		{"/..?user_key=" + app.Key, app.ID, model.RequestMalformed},
		{"/?app_key=shared-app-key&app_id=" + pair.AppID, pair.ID, model.CredentialsMissing},
	} {
		id := other.Get(c.target).Header.Get("X-Request-Id")
		holder, _, err := g.Refusals().Locate(t.Context(), id)
		harness.Succeeds(t, err)
		harness.Equal(t, "the application", holder, c.holder)
		shown := harness.Must(g.Refusals().OfApplication(t.Context(), holder, refusals.Filter{RequestID: id}))(t).Items
		if len(shown) != 1 || shown[0].Reason != model.ApplicationUnknown || shown[0].Environment != "" || shown[0].ServiceID == other.ID ||
			shown[0].Detail != "the call went to another service than this application's" {
			t.Errorf("%s: the developer sees %+v", c.target, shown)
		}
		exact := harness.Must(g.Refusals().Find(t.Context(), refusals.Filter{ServiceID: other.ID, RequestID: id}))(t).Items
		if len(exact) != 1 || exact[0].Reason != c.exact || exact[0].ApplicationID != 0 {
			t.Errorf("%s: the admin sees %+v", c.target, exact)
		}
	}
}
