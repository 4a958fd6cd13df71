package portal_test

import (
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/views/wording"
)

func TestDevelopersFindOnlyTheirOwnRefusals(t *testing.T) {
	const password = "a long enough password"
	g := harness.Start(t)
	service, account := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 0}}), g.NewAccount("Mine", password)
	refuse := func(accountID model.ID, path string) string {
		app := service.NewApplication(consumers.NewApplication{AccountID: accountID})
		return service.Get(path + "?user_key=" + app.Key).Header.Get("X-Request-Id")
	}
	first, second, theirs := refuse(account.ID, "/first"), refuse(account.ID, "/second"), refuse(service.Account.ID, "/theirs")
	nobodys := service.Get("/nobodys").Header.Get("X-Request-Id")
	user := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]

	v := harness.Visit(t, g.PortalURL()+"/sign-in").Press("Sign in", "login", user.Email, "password", password)
	v.Open("/applications/1").Sees(first, "GET /first", wording.ReasonAdvice(model.MetricDisabled)).Follow("See all 1 refused calls").Sees(first).Lacks(second, theirs)
	v.Press("Search", "q", second).Sees("GET /second").Lacks(first)
	for _, id := range []string{theirs, nobodys} {
		v.Press("Search", "q", id).Sees("No refusal has this request ID").Lacks("/theirs", "/nobodys")
	}
	v.Open("/applications/1/refusals?application_id=3").Sees(first).Lacks(theirs)
}
