package portal

import (
	"errors"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) apiRoutes(public, g *page.Routes) {
	const (
		api       = views.CatalogueURL + "/:service"
		document  = api + "/documents/:document"
		operation = document + "/operations/:operation"
	)
	public.GET(api, p.showAPI)
	public.GET(document, p.showAPI)
	public.GET(document+"/openapi.json", p.downloadDocument)
	public.GET(operation, p.showOperation)
	g.POST(operation, p.tryOperation)
}

// findAPI gathers what the visitor may know of the service in the path.
func (p *portal) findAPI(c echo.Context) (api views.API, err error) {
	ctx, id := c.Request().Context(), page.ID(c, "service")
	if id == 0 {
		return api, model.ErrNotFound
	}
	api.SignedIn = signin.User(c).ID != 0
	if api.Applications, err = p.Scope(c).OfService(ctx, id); err != nil {
		return api, err
	}
	reader := model.ReaderWith(api.SignedIn, api.Applications)
	if api.Offer, err = p.Catalogue.Offer(ctx, id, reader); err != nil {
		return api, err
	}
	var deploymentsErr, documentsErr error
	api.Deployments, deploymentsErr = p.Catalogue.Deployments(ctx, id)
	api.Documents, api.Withheld, documentsErr = p.Catalogue.Documents(ctx, id, reader)
	// Production is what developers mean, where there is one.
	slices.Reverse(api.Deployments)
	asked := c.Param("document") != ""
	i := slices.IndexFunc(api.Documents, func(d model.Document) bool { return !asked || d.ID == page.ID(c, "document") })
	switch err := errors.Join(deploymentsErr, documentsErr); {
	case err != nil || i < 0 && !asked:
		return api, err
	case i < 0:
		return api, model.ErrNotFound
	}
	api.Document = api.Documents[i]
	api.Reference, err = p.Catalogue.Reference(ctx, api.Document)
	return api, err
}

func (p *portal) showAPI(c echo.Context) error {
	api, err := p.findAPI(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.APIPage(api, c.QueryParam("q")))
}

func (p *portal) downloadDocument(c echo.Context) error {
	api, err := p.findAPI(c)
	if err == nil && api.Reference == nil {
		err = model.ErrNotFound
	}
	if err != nil {
		return err
	}
	served := api.Served()
	text, err := api.Reference.Published(openapi.Gateway{URL: served.Config.PublicURL(served.Environment), Mode: api.AuthMode, Integration: served.Config.Integration})
	if err != nil {
		return err
	}
	return page.Download(c, "openapi.json", echo.MIMEApplicationJSON, text)
}

func (p *portal) findOperation(c echo.Context) (views.Operation, error) {
	api, err := p.findAPI(c)
	if err != nil {
		return views.Operation{}, err
	}
	if api.Reference == nil || api.Reference.Operation(c.Param("operation")) == nil {
		return views.Operation{}, model.ErrNotFound
	}
	return views.Operation{API: api, Detail: api.Reference.Detail(api.Reference.Operation(c.Param("operation")))}, nil
}

func (p *portal) showOperation(c echo.Context) error {
	operation, err := p.findOperation(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.OperationPage(operation, page.State(c), nil))
}

func (p *portal) tryOperation(c echo.Context) error {
	operation, err := p.findOperation(c)
	if err != nil {
		return err
	}
	tried, err := p.try(c, operation)
	if err != nil {
		return page.Reject(c, err, p.showOperation)
	}
	form := page.State(c)
	form.Typed = c.Request().PostForm
	return page.RenderStatus(c, http.StatusOK, views.OperationPage(operation, form, &tried))
}
