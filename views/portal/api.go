package portal

import (
	"cmp"
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	"gatehouse/views/snippet"
)

// APIURL is a service's page.
func APIURL(serviceID model.ID) string { return CatalogueURL + "/" + serviceID.String() }

// API is what a visitor may know of a service.
type API struct {
	model.Offer
	// Deployments has production first.
	Deployments []model.Deployment
	SignedIn    bool
	// Applications are the visitor's, of this service.
	Applications []model.Application
	// Documents are those that the visitor may read. Withheld is set if there is one for a narrower audience.
	Documents []model.Document
	Withheld  model.Audience
	// Document is the one that is shown. Its Reference is nil if there is none, or if it is not OpenAPI.
	Document  model.Document
	Reference *openapi.Document
}

// Served is the deployment that the pages describe, or the zero value.
func (a API) Served() model.Deployment {
	if len(a.Deployments) == 0 {
		return model.Deployment{Config: model.Config{Integration: model.Integration{UserKeyName: "user_key", AppIDName: "app_id", AppKeyName: "app_key"}}}
	}
	return a.Deployments[0]
}

func (a API) documentURL(id model.ID) string { return APIURL(a.ID) + "/documents/" + id.String() }

func (a API) operationURL(o *openapi.Operation) string {
	return a.documentURL(a.Document.ID) + "/operations/" + o.Key
}

// path is an operation's below the public base URL.
func (a API) path(o *openapi.Operation) string {
	return a.Reference.BasePath(a.Served().Config.Integration) + o.Path
}

// Operation is one of an API's.
type Operation struct {
	API
	openapi.Detail
}

// Inputs are the parameters that a caller fills in. Credentials, and the headers that frame a call, are not among them.
func (o Operation) Inputs() []openapi.Parameter {
	in := o.Served().Config.Integration
	credentials := map[model.AuthMode][]string{model.AuthUserKey: {in.UserKeyName}, model.AuthAppID: {in.AppIDName, in.AppKeyName}}[o.AuthMode]
	taken := map[string][]string{"header": {"Authorization", "Content-Type", "Content-Length", "Transfer-Encoding", "Connection", "Host"}}
	switch in.CredentialsLocation {
	case model.InHeaders:
		taken["header"] = append(taken["header"], credentials...)
	case model.InQuery:
		taken["query"] = credentials
	}
	return slices.DeleteFunc(slices.Clone(o.Parameters), func(p openapi.Parameter) bool {
		return slices.ContainsFunc(taken[p.In], func(name string) bool { return strings.EqualFold(name, p.Name) })
	})
}

// InputName is a parameter's in the form.
func InputName(p openapi.Parameter) string { return p.In + "." + p.Name }

// FieldInputName is that of a field of a multipart body.
func FieldInputName(name string) string { return "field." + name }

func (o Operation) snippetCall() snippet.Call {
	served, request := o.Served(), o.Request(o.Inputs(), o.Examples())
	base := cmp.Or(model.ShortURL(served.Config.PublicURL(served.Environment)), "https://api.example.com")
	return snippet.Call{
		Method: o.Method, URL: base + o.Reference.BasePath(served.Config.Integration) + request.Target,
		Headers: request.Headers, Body: request.Body, Fields: request.Fields, Files: request.Files, Service: o.Service, Integration: served.Config.Integration,
	}
}

// Tried is a call that was sent from the page.
type Tried struct {
	Application model.Application
	// URL has no credentials.
	URL string
	model.PageAnswer
}
