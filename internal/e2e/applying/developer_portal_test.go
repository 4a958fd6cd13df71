package applying_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	"gatehouse/web/applyclient"
)

const (
	apiPage    = "/apis/1"
	download   = apiPage + "/documents/1/openapi.json"
	operations = apiPage + "/documents/1/operations/"
)

func (in installation) developer(orgName string) (model.Account, *harness.Visitor) {
	account := in.NewAccount(orgName, password)
	user := harness.Must(in.Core().Users.List(in.t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(in.t)[0]
	return account, harness.Visit(in.t, in.PortalURL()+"/sign-in").Press("Sign in", "login", user.Username, "password", password)
}

func TestAnAPIsPages(t *testing.T) {
	in := start(t)
	in.apply(in.file("library.yaml"))
	v := harness.Visit(t, in.PortalURL()+"/apis").Follow("Documentation of Library")
	v.Sees("A loan lasts three weeks", "<script>alert(1)</script>", "in the header X-Library-Key", "Choose Default", "Add a <b>book</b>", "Other operations")
	lacks(t, v.Body, "<script>alert", "<b>book", in.upstream.URL)
	v.Press("Search", "q", " COVER put ").Sees("Replace a cover").Lacks("Read a book")
	v.Open(operations+"readbook").Sees("integer, in the path", "at most 200 characters", "sequel", "same fields as above", `"title": "Tides"`,
		`-H "X-Library-Key: $API_KEY"`, "process.env.API_KEY", `os.environ["API_KEY"]`, `os.Getenv("API_KEY")`, "Sign in to send it")
	v.Open(operations + "missing").Gets(http.StatusNotFound)

	text := v.Open(download).Body
	lacks(t, text, in.upstream.URL)
	published := harness.Must(openapi.Parse([]byte(text)))(t)
	harness.Succeeds(t, published.Validate())
	harness.Equal(t, "the download's server", model.HostnameOf(published.Server), "library.localhost")
	holds(t, in.apply(text), "library changes")
	in.library(200, in.newKey(), "GET", "/books/7")
}

func TestTheProviderChoosesWhoReadsADocument(t *testing.T) {
	in := start(t)
	in.apply(in.file("library.yaml"))
	account, subscriber := in.developer("Subscriber")
	_, signedIn := in.developer("Other")
	app := in.application(account)
	visitors := []*harness.Visitor{harness.Visit(t, in.PortalURL()+"/apis"), signedIn, subscriber}
	readers := func() (who string) {
		for _, v := range visitors {
			listed := strings.Contains(v.Open(apiPage).Body, "Read a book")
			who += fmt.Sprint(listed, v.Open(download).Status, v.Open(operations+"readbook").Status, ";")
		}
		return strings.NewReplacer("true 200 200;", "y", "false 404 404;", "n").Replace(who)
	}
	for _, c := range []struct {
		published bool
		audience  model.Audience
		want      string
	}{{false, model.Everyone, "nnn"}, {true, model.Everyone, "yyy"}, {true, model.SignedIn, "nyy"}, {true, model.Subscribers, "nny"}} {
		harness.Must(in.Core().Documents.Update(t.Context(), 1, func(s *model.DocumentSettings) { s.Published, s.Audience = c.published, c.audience }))(t)
		harness.Equal(t, fmt.Sprint(c), readers(), c.want)
	}
	harness.Must(in.Core().Applications.Move(t.Context(), app.ID, model.Suspend))(t)
	harness.Equal(t, "with the application suspended", readers(), "nnn")

	harness.Must(in.Core().Plans.Update(t.Context(), app.ServiceID, app.PlanID, func(s *model.PlanSettings) { s.Published = false }))(t)
	signedIn.Open(apiPage).Gets(http.StatusNotFound)
	subscriber.Open(apiPage).Sees("Library")
}

func TestTryItCallsAsOneOfTheDevelopersApplications(t *testing.T) {
	in := start(t)
	in.apply(in.file("library.yaml"))
	account, v := in.developer("Reader")
	v.Open(operations + "addbook").Sees("You have no application")
	app, strangers := in.application(account), in.application(in.NewAccount("Stranger", ""))
	hits := harness.Must(in.Core().Metrics.List(t.Context(), model.OfService(app.ServiceID)))(t)[0]
	harness.Must(in.Core().Limits.Create(t.Context(), app.PlanID, hits.ID, model.LimitSettings{Period: model.Eternity, Value: 3}))(t)

	v.Open(operations+"addbook").Press("Send", "header.X-Shelf", "B 4").Sees("200 OK").Lacks(app.Key)
	got := in.upstream.Take()[0]
	harness.Equal(t, "at the upstream", fmt.Sprintln(got.Method, got.Target, got.Header["X-Shelf"], got.Header["Content-Type"], got.Body),
		"POST /v2/books?notify=true [B 4] [application/json] {\n  \"title\": \"Tides\"\n}\n")
	v.Press("Send", "application_id", strangers.ID.String()).Gets(http.StatusUnprocessableEntity, "must be one of yours")
	v.Press("Send", "header.X-Shelf", "a\r\nHost: elsewhere").Gets(http.StatusUnprocessableEntity, "line break")

	v.Open(operations+"put_covers_name_png").Press("Send", "path.name", "a b?c#d").Sees("200 OK")
	got = in.upstream.Take()[0]
	harness.Equal(t, "an escaped value", got.Target, "/v2/covers/a%20b%3Fc%23d.png")
	holds(t, got.Body, `name="caption"`, "Front")

	v.Open(operations+"readbook").Press("Send", "path.id", "..").Gets(http.StatusUnprocessableEntity, "only dots")
	v.Press("Send", "path.id", "7", "environment", "staging").Sees("200 OK", "library-staging.localhost")
	v.Press("Send").Sees("429 Too Many Requests", "Its request ID is").Follow("see refused calls").Sees("/books/7")
	in.library(429, app.Key, "GET", "/books/7")
}

func TestTryItInEachModeShowsNoSecretThatIsEchoed(t *testing.T) {
	for _, mode := range []string{"user_key", "app_id", "oidc"} {
		t.Run(mode, func(t *testing.T) {
			in := start(t)
			harness.Must(in.try(applyclient.Request{Auth: mode, Upstream: model.EchoAPI}, in.file("library.yaml")))(t)
			account, v := in.developer("Reader")
			app := in.application(account)
			v.Open(operations+"addbook").Press("Send", "body", `"<img src=x>"`).Sees("200 OK", "img src=x", model.Mask).Lacks(app.Key, "eyJ")
			lacks(t, v.Body, "<img src=x")
		})
	}
}

func TestTryItAsksForAKeyThatWasShownOnce(t *testing.T) {
	in := start(t)
	in.apply(in.file("library.yaml"))
	account, v := in.developer("Reader")
	app, strangers := in.application(account), in.newKey()
	harness.Must(in.Core().Services.Update(t.Context(), app.ServiceID, func(s *model.ServiceSettings) { s.ShowKeysOnce = true }))(t)
	v.Open(operations+"readbook").Press("Send").Gets(http.StatusUnprocessableEntity, "must be pasted")
	v.Press("Send", "secret", strangers).Gets(http.StatusUnprocessableEntity, "not one of this application's")
	v.Press("Send", "secret", " "+app.Key+"\n").Sees("200 OK").Lacks(app.Key)
}
