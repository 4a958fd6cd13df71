package admin

import (
	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

func (p *portal) featureRoutes(service, plan *page.Routes) {
	service.GET("/features", p.listFeatures)
	service.Form("/features/new", newFeatureForm, p.createFeature)
	service.Form("/features/:feature", p.featurePage(views.EditFeature), p.updateFeature)
	service.Form("/features/:feature/delete", p.featurePage(views.DeleteFeature), p.deleteFeature)
	plan.POST("/features/:feature", p.switchFeature)
}

func (p *portal) listFeatures(c echo.Context) error {
	features, err := p.Features.List(c.Request().Context(), serviceOf(c).ID)
	if err != nil {
		return err
	}
	return page.Render(c, views.Features(serviceOf(c), features))
}

func readFeature(form *page.Form) (model.FeatureSettings, error) {
	settings := model.FeatureSettings{Name: form.Text("name"), Description: form.Text("description"), Visible: form.Bool("visible")}
	return settings, form.Err()
}

func newFeatureForm(c echo.Context) error {
	return page.Render(c, views.NewFeature(serviceOf(c), page.State(c)))
}

func (p *portal) createFeature(c echo.Context) (err error) {
	form := page.ReadForm(c)
	feature := model.Feature{ServiceID: serviceOf(c).ID, SystemName: form.Text("system_name"), Scope: model.ForApplicationPlans}
	if feature.FeatureSettings, err = readFeature(form); err == nil {
		feature, err = p.Features.Create(c.Request().Context(), feature)
	}
	if err != nil {
		return page.Reject(c, err, newFeatureForm)
	}
	return page.Done(c, serviceAt(c).Features(), "Created %s. Turn it on from a plan's page.", feature.Name)
}

// featurePage shows the feature in the path with the given view.
func (p *portal) featurePage(view func(model.Service, model.Feature, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		feature, err := p.Features.Find(c.Request().Context(), serviceOf(c).ID, page.ID(c, "feature"))
		if err != nil {
			return err
		}
		return page.Render(c, view(serviceOf(c), feature, page.State(c)))
	}
}

func (p *portal) updateFeature(c echo.Context) error {
	settings, err := readFeature(page.ReadForm(c))
	if err == nil {
		_, err = p.Features.Update(c.Request().Context(), serviceOf(c).ID, page.ID(c, "feature"), func(s *model.FeatureSettings) { *s = settings })
	}
	if err != nil {
		return page.Reject(c, err, p.featurePage(views.EditFeature))
	}
	return page.Done(c, serviceAt(c).Features(), "Feature saved.")
}

func (p *portal) deleteFeature(c echo.Context) error {
	if err := p.Features.Delete(c.Request().Context(), serviceOf(c).ID, page.ID(c, "feature")); err != nil {
		return page.Reject(c, err, p.featurePage(views.DeleteFeature))
	}
	return page.Done(c, serviceAt(c).Features(), "Feature deleted.")
}

func (p *portal) switchFeature(c echo.Context) error {
	on := page.ReadForm(c).Bool("on")
	feature, err := p.Features.Switch(c.Request().Context(), planOf(c).ID, page.ID(c, "feature"), on)
	switch {
	case err != nil:
		return page.Failed(c, err, planURL(c))
	case on:
		return page.Done(c, planURL(c), "%s is now part of %s.", feature.Name, planOf(c).Name)
	}
	return page.Done(c, planURL(c), "%s is no longer part of %s.", feature.Name, planOf(c).Name)
}
