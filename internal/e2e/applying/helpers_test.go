package applying_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/web/applyclient"
)

func TestAgainOnPostgres(t *testing.T) { backing.AgainOnPostgres(t, "Export|Newer|AllOrNone") }

const password = "a developer's password"

// installation is a Gatehouse with an upstream.
type installation struct {
	*harness.Gatehouse
	t        *testing.T
	upstream *harness.Upstream
}

func start(t *testing.T) installation {
	t.Parallel()
	return another(t, harness.NewUpstream(t))
}

func another(t *testing.T, upstream *harness.Upstream) installation {
	return installation{harness.Start(t, harness.WithAdmin), t, upstream}
}

// file is one of testdata, with each pair's first text replaced by its second.
func (in installation) file(name string, pairs ...string) string {
	text := strings.ReplaceAll(string(harness.Must(os.ReadFile("testdata/"+name))(in.t)), "UPSTREAM/", in.upstream.URL+"/")
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			in.t.Fatalf("%s has no %q", name, pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return strings.ReplaceAll(text, "https://library.internal", in.upstream.URL)
}

func (in installation) client() applyclient.Client {
	return harness.Must(applyclient.New(in.AdminURL(), harness.AdminToken))(in.t)
}

func secrets() map[string]string {
	return map[string]string{"SHOP_SECRET": "between-gateway-and-api", "UPSTREAM_TOKEN": "for-the-upstream"}
}

func (in installation) try(request applyclient.Request, texts ...string) (string, error) {
	for i, text := range texts {
		request.Files = append(request.Files, manifest.File{Name: "dir/" + string(rune('a'+i)) + ".yaml", Content: []byte(text)})
	}
	result, err := in.client().Apply(in.t.Context(), request)
	return result.Report(request.DryRun), err
}

func (in installation) apply(texts ...string) string {
	in.t.Helper()
	return harness.Must(in.try(applyclient.Request{Promote: true, Variables: secrets()}, texts...))(in.t)
}

func (in installation) export() string {
	return string(harness.Must(in.client().Export(in.t.Context(), nil))(in.t))
}

func (in installation) service() model.Service {
	return harness.Must(in.Core().Services.List(in.t.Context(), services.Filter{}))(in.t).Items[0]
}

// application is on the first service's first plan.
func (in installation) application(account model.Account) harness.Application {
	plan := harness.Must(in.Core().Plans.List(in.t.Context(), in.service().ID))(in.t)[0]
	return in.WithKey(harness.Must(in.Core().Applications.Create(in.t.Context(), consumers.NewApplication{
		AccountID: account.ID, PlanID: plan.ID, ApplicationSettings: model.ApplicationSettings{Name: account.OrgName + " app"},
	}))(in.t))
}

func (in installation) newKey() string { return in.application(in.NewAccount("Reader", "")).Key }

func (in installation) auditEntries() (n int64) {
	harness.Succeeds(in.t, in.Core().Store.Read(in.t.Context()).SQL.Model(&model.AuditEntry{}).Count(&n).Error)
	return n
}

// library calls the service of library.yaml.
func (in installation) library(want int, key, method, target string) {
	in.t.Helper()
	reply := in.CallGateway(harness.Request{Host: "library.localhost", Method: method, Target: target, Headers: map[string]string{"X-Library-Key": key}})
	harness.Equal(in.t, method+" "+target, reply.Status, want)
}

func holds(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q in:\n%s", part, text)
		}
	}
}
