package application

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// ReadSettings reads the fields of views/application.Fields.
func ReadSettings(form *page.Form) model.ApplicationSettings {
	return model.ApplicationSettings{
		Name: form.Text("name"), Description: form.Text("description"), RedirectURL: form.Text("redirect_url"), Fields: form.FieldValues(model.OnApplications),
	}
}

func (p Pages) update(c echo.Context) error {
	app, err := p.Scope(c).Update(c.Request().Context(), Of(c).ID, ReadSettings(page.ReadForm(c)))
	if err != nil {
		return page.Reject(c, err, p.Show(views.Edit))
	}
	return page.Done(c, URL(c), "Saved %s.", app.Title())
}

func (p Pages) deleteForm(c echo.Context) error {
	if err := signin.User(c).Actor().CheckDeletion(Of(c)); err != nil {
		return err
	}
	return p.Show(views.Delete)(c)
}

func (p Pages) delete(c echo.Context) error {
	app := Of(c)
	if err := p.Scope(c).Delete(c.Request().Context(), app.ID); err != nil {
		return page.Reject(c, err, p.Show(views.Delete))
	}
	return page.Done(c, p.ListURL(app), "Deleted %s.", app.Title())
}
