package applying_test

import (
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/model"
)

// These pages answer a form, so the walk through all pages does not meet them.
func TestFromAFileToTryItInABrowser(t *testing.T) {
	in := start(t)
	b := browser.StartAuditor(t)
	look := func(name string, texts ...string) {
		b.See(texts...)
		b.Keep(name)
		b.Screenshot("applying/" + name)
	}
	b.Open(in.AdminURL() + "/sign-in?next=/services/new")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Upload("testdata/library.yaml")
	b.Fill("Upstream", "not a URL")
	b.Click("Preview")
	look("rejected", "library.yaml is kept")
	b.Fill("Upstream", model.EchoAPI)
	b.Click("Preview")
	look("preview", "library.yaml:32")
	b.Click("Create service")
	look("ready", "X-Library-Key")

	account := in.NewAccount("Reader", password)
	in.application(account)
	user := harness.Must(in.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	b.Open(in.PortalURL() + apiPage)
	look("api", "three weeks")
	b.Open(in.PortalURL() + "/sign-in?next=" + operations + "addbook")
	b.Fill("Email or username", user.Username)
	b.Fill("Password", password)
	b.Click("Sign in")
	b.Click("Send")
	look("answer", "200 OK")
	for _, fault := range b.Faults() {
		t.Error(fault)
	}
}
