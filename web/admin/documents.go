package admin

import (
	"cmp"
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const documentInPath page.Subject[model.Document] = "document"

func (p *portal) documentRoutes(g *page.Routes) {
	documents := g.Group(views.DocumentsURL)
	documents.GET("", p.listDocuments)
	documents.LargeForm("/new", p.newDocumentForm, p.createDocument)

	document := documents.Group("/:document", documentInPath.Load(p.Documents.Find))
	document.LargeForm("", p.editDocumentForm, p.updateDocument)
	document.GET("/openapi.json", downloadDocument)
	document.Form("/delete", deleteDocumentForm, p.deleteDocument)
}

func (p *portal) listDocuments(c echo.Context) error {
	list, listErr := p.Documents.List(c.Request().Context(), services.DocumentFilter{Paging: page.Paging(c)})
	all, servicesErr := p.Services.List(c.Request().Context(), services.Filter{})
	if err := errors.Join(listErr, servicesErr); err != nil {
		return err
	}
	return page.Render(c, views.Documents(list, all.Items))
}

func (p *portal) documentForm(c echo.Context, document model.Document) error {
	all, err := p.Services.List(c.Request().Context(), services.Filter{ByName: true})
	if err != nil {
		return err
	}
	return page.Render(c, views.DocumentForm(document, all.Items, page.State(c)))
}

func (p *portal) newDocumentForm(c echo.Context) error { return p.documentForm(c, model.Document{}) }

func (p *portal) editDocumentForm(c echo.Context) error {
	return p.documentForm(c, documentInPath.In(c))
}

// sentText is the file that was chosen, or else the text that was pasted in its place.
func sentText(c echo.Context) (string, error) {
	file, err := page.Upload(c, "file")
	pasted := page.ReadForm(c).Text("body")
	if model.Trim(pasted) == "" {
		return string(file), err
	}
	if len(file) > 0 {
		err = model.NewInvalid("body", "can't be sent with a file: choose one of them")
	}
	return pasted, err
}

func readDocument(c echo.Context) (func(*model.DocumentSettings), error) {
	body, err := sentText(c)
	return func(s *model.DocumentSettings) {
		form := page.ReadForm(c)
		s.Name, s.Description, s.Body, s.ServiceID = form.Text("name"), form.Text("description"), cmp.Or(body, s.Body), nil
		s.Published, s.SkipValidation = form.Bool("published"), form.Bool("skip_swagger_validations")
		s.Audience = model.Audience(form.Text("audience"))
		if id := form.ID("service_id"); id != 0 {
			s.ServiceID = &id
		}
	}, err
}

func (p *portal) createDocument(c echo.Context) error {
	var settings model.DocumentSettings
	edit, err := readDocument(c)
	if edit(&settings); err == nil {
		_, err = p.Documents.Create(c.Request().Context(), "", settings)
	}
	if err != nil {
		return page.Reject(c, err, p.newDocumentForm)
	}
	return page.Done(c, views.DocumentsURL, "Document added.")
}

func (p *portal) updateDocument(c echo.Context) error {
	edit, err := readDocument(c)
	if err == nil {
		_, err = p.Documents.Update(c.Request().Context(), documentInPath.In(c).ID, edit)
	}
	if err != nil {
		return page.Reject(c, err, p.editDocumentForm)
	}
	return page.Done(c, views.DocumentsURL, "Document saved.")
}

func downloadDocument(c echo.Context) error {
	return page.Download(c, "openapi.json", echo.MIMEApplicationJSON, []byte(documentInPath.In(c).Body))
}

func deleteDocumentForm(c echo.Context) error {
	return page.Render(c, views.DeleteDocument(documentInPath.In(c), page.State(c)))
}

func (p *portal) deleteDocument(c echo.Context) error {
	if err := p.Documents.Delete(c.Request().Context(), documentInPath.In(c).ID); err != nil {
		return page.Reject(c, err, deleteDocumentForm)
	}
	return page.Done(c, views.DocumentsURL, "Document deleted.")
}
