package portal

import (
	"cmp"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
)

// try takes the method and the path from the document, and from the form only their values.
func (p *portal) try(c echo.Context, o views.Operation) (tried views.Tried, err error) {
	form := page.ReadForm(c)
	app := slices.IndexFunc(o.Applications, func(a model.Application) bool { return a.ID == form.ID("application_id") })
	env := model.Environment(cmp.Or(form.Text("environment"), string(o.Served().Environment)))
	served := slices.IndexFunc(o.Deployments, func(d model.Deployment) bool { return d.Environment == env })
	var v model.Invalid
	if app < 0 {
		v.Add("application_id", "must be one of yours for this API")
	}
	if served < 0 {
		v.Add("environment", "takes no calls")
	}
	values := openapi.Values{
		Parameter: func(p openapi.Parameter) string { return model.Trim(form.Text(views.InputName(p))) },
		Field:     func(name string) string { return form.Text(views.FieldInputName(name)) },
		Body:      form.Text("body"),
	}
	for _, parameter := range o.Inputs() {
		// Any other that is missing is the API's to complain of.
		if value := values.Parameter(parameter); parameter.In == "path" && value == "" {
			v.Add(views.InputName(parameter), model.Blank)
		} else if parameter.In == "path" && (value == "." || value == "..") {
			v.Add(views.InputName(parameter), "can't be only dots, which would lead to another path")
		}
	}
	if err := v.Err(); err != nil {
		return tried, err
	}
	to := o.Deployments[served]
	request := o.Request(o.Inputs(), values).WithFieldsInBody()
	target := o.Reference.BasePath(to.Config.Integration) + request.Target
	tried = views.Tried{Application: o.Applications[app], URL: model.ShortURL(to.Config.PublicURL(env)) + target}
	tried.PageAnswer, err = p.Call(c, tried.Application, to, form.Text("secret"), model.PageCall{
		Method: o.Method, Target: target, Headers: request.Headers, Body: request.Body, From: p.ClientAddr(c.Request()),
	})
	return tried, err
}
