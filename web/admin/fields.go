package admin

import (
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const fieldInPath page.Subject[model.FieldDefinition] = "field"

func (p *portal) fieldRoutes(g *page.Routes) {
	fields := g.Group(views.FieldsURL)
	fields.GET("", p.listFields)
	fields.Form("/new", newFieldForm, p.createField)
	field := fields.Group("/:field", fieldInPath.Load(p.Fields.Find))
	field.Form("", editFieldForm, p.updateField)
	field.POST("/move", p.moveField)
	field.Form("/delete", deleteFieldForm, p.deleteField)
}

func (p *portal) listFields(c echo.Context) error {
	fields, err := p.Fields.List(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.Fields(fields))
}

func readFieldSettings(form *page.Form) model.FieldSettings {
	return model.FieldSettings{
		Target: model.FieldTarget(form.Text("target")), Label: form.Text("label"), Choices: strings.Split(form.Text("choices"), "\n"),
		Required: form.Bool("required"), Hidden: form.Bool("hidden"), ReadOnly: form.Bool("read_only"),
	}
}

func newFieldForm(c echo.Context) error {
	return page.Render(c, views.NewField(model.FieldTarget(c.QueryParam("target")), page.State(c)))
}

func (p *portal) createField(c echo.Context) error {
	form := page.ReadForm(c)
	settings := readFieldSettings(form)
	if err := form.Err(); err != nil {
		return page.Reject(c, err, newFieldForm)
	}
	field, err := p.Fields.Create(c.Request().Context(), form.Text("name"), settings)
	if err != nil {
		return page.Reject(c, err, newFieldForm)
	}
	return page.Done(c, views.FieldsURL, "Created %s.", field.Label)
}

func editFieldForm(c echo.Context) error {
	return page.Render(c, views.EditField(fieldInPath.In(c), page.State(c)))
}

func (p *portal) updateField(c echo.Context) error {
	form, field := page.ReadForm(c), fieldInPath.In(c)
	typed := readFieldSettings(form)
	if err := form.Err(); err != nil {
		return page.Reject(c, err, editFieldForm)
	}
	saved, err := p.Fields.Update(c.Request().Context(), field.ID, func(s *model.FieldSettings) {
		if s.Label = typed.Label; !field.BuiltIn() {
			s.Choices, s.Required, s.Hidden, s.ReadOnly = typed.Choices, typed.Required, typed.Hidden, typed.ReadOnly
		}
	})
	if err != nil {
		return page.Reject(c, err, editFieldForm)
	}
	return page.Done(c, views.FieldsURL, "Saved %s.", saved.Label)
}

func (p *portal) moveField(c echo.Context) error {
	form := page.ReadForm(c)
	position := int(min(max(form.Int("position"), 1), 2*model.MaxFields))
	err := form.Err()
	if err == nil {
		_, err = p.Fields.Update(c.Request().Context(), fieldInPath.In(c).ID, func(s *model.FieldSettings) { s.Position = position })
	}
	if err != nil {
		return page.Failed(c, err, views.FieldsURL)
	}
	return page.Redirect(c, views.FieldsURL)
}

func deleteFieldForm(c echo.Context) error {
	return page.Render(c, views.DeleteField(fieldInPath.In(c), page.State(c)))
}

func (p *portal) deleteField(c echo.Context) error {
	if err := p.Fields.Delete(c.Request().Context(), fieldInPath.In(c).ID); err != nil {
		return page.Reject(c, err, deleteFieldForm)
	}
	return page.Done(c, views.FieldsURL, "Deleted %s.", fieldInPath.In(c).Label)
}
