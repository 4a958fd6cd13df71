package applying_test

import (
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// runsFirstCall pastes the page's line into a shell.
func (in installation) runsFirstCall(v *harness.Visitor, wantTarget string) {
	in.t.Helper()
	harness.Program(in.t, "curl", "curl")
	revealed := v.Sees("Ready for a first call").Press("Reveal staging curl line").Text()
	line := regexp.MustCompile(`curl '.*['"]`).FindString(revealed)
	output, err := exec.CommandContext(in.t.Context(), "sh", "-c", "no_proxy='*'; export no_proxy; "+line).CombinedOutput()
	if received := in.upstream.Take(); err != nil || len(received) != 1 || !strings.HasPrefix(received[0].Target, wantTarget) {
		in.t.Fatalf("%s: %v, %s, and the upstream got %v", line, err, output, received)
	}
}

func TestANewServiceFromAFileEndsOnACallThatWorks(t *testing.T) {
	in := start(t)
	v := in.SignedInAdmin().Open("/services/new")
	v.Press("Preview").Gets(http.StatusUnprocessableEntity, "must be chosen")
	v.Press("Preview", "body", in.file("library.yaml", "https://library.internal", "")).Gets(http.StatusUnprocessableEntity, "give the upstream").Lacks("--upstream")
	v.Press("Preview", "upstream", in.upstream.URL).Sees("What the file will make", "POST /books$", "asks for no credentials")
	lacks(t, in.export(), "library")
	in.runsFirstCall(v.Press("Create service"), "/books/newest")

	v.Open("/services/new").Press("Preview", "body", in.file("library.yaml")).Gets(http.StatusUnprocessableEntity, "makes no new service")
	in.runsFirstCall(v.Press("Preview", "service", "tokens", "auth", "oidc").Press("Create service"), "/v2/books/newest")

	newer := in.file("library.yaml", "/books/newest", "/books/latest/one")
	v.Open("/services/1").Follow("OpenAPI").Press("Show the difference", "body", newer).Sees("- mappingRules: GET /books/newest$").Lacks("privateBaseURL")
	lacks(t, string(harness.Must(in.client().Export(t.Context(), []string{"library"}))(t)), "latest")
	v.Press("Apply and update staging").Sees("Staging now follows the file", "Version 2")
	v.Follow("OpenAPI").Press("Show the difference", "body", newer).Sees("Up to date").Lacks("Apply and update staging")
}

func TestANameAndAPrivateURLEndOnACallThatWorks(t *testing.T) {
	in := start(t)
	harness.Must(in.Core().Fields.Create(t.Context(), "team", model.FieldSettings{Target: model.OnApplications, Label: "Team", Required: true}))(t)
	v := in.SignedInAdmin()
	v.Open("/services/new").Press("Create service", "name", "Orders", "api_backend", "ftp://a.test").Gets(http.StatusUnprocessableEntity, "Private base URL")
	lacks(t, in.export(), "Orders")
	for _, mode := range []model.AuthMode{model.AuthUserKey, model.AuthAppID, model.AuthOIDC} {
		v.Open("/services/new").Press("Create service", "name", "Orders "+string(mode), "api_backend", " "+in.upstream.URL+"/api ", "backend_version", string(mode))
		in.runsFirstCall(v, "/api")
	}
}
