package admin

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/base64"
	"io"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/apply"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

// sentFile is the one that was just chosen or pasted, or else the one that the form has kept from before.
func sentFile(c echo.Context) (manifest.File, error) {
	text, err := sentText(c)
	form := page.ReadForm(c)
	switch _, chosen, notChosen := c.Request().FormFile("file"); {
	case err != nil:
		return manifest.File{}, err
	case notChosen == nil && chosen.Size > 0:
		return manifest.File{Name: chosen.Filename, Content: []byte(text)}, nil
	case text != "":
		return manifest.File{Name: "The text", Content: []byte(text)}, nil
	case form.Text("kept") == "":
		return manifest.File{}, model.NewInvalid("file", "must be chosen, or its text pasted")
	}
	file := manifest.File{Name: form.Text("kept_name")}
	packed, err := gzip.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(form.Text("kept"))))
	if err == nil {
		file.Content, err = io.ReadAll(io.LimitReader(packed, manifest.MaxBytes+1))
	}
	if err != nil {
		return manifest.File{}, model.NewInvalid("file", "was damaged on its way: choose it again")
	}
	return file, nil
}

// keptFile goes into the next form, since a browser chooses no file by itself, and the next request may reach another node.
func keptFile(c echo.Context) views.KeptFile {
	file, err := sentFile(c)
	if err != nil {
		return views.KeptFile{}
	}
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	// Writing to memory does not fail.
	_, _ = packer.Write(file.Content)
	_ = packer.Close()
	return views.KeptFile{Name: file.Name, Packed: base64.RawURLEncoding.EncodeToString(packed.Bytes())}
}

// applyFile is a dry run until the preview has been confirmed.
func (p *portal) applyFile(c echo.Context, systemName string, confirmed bool) (model.Applied, error) {
	form := page.ReadForm(c)
	file, fileErr := sentFile(c)
	auth, authErr := apply.ParseAuth(form.Text("auth"))
	if err := cmp.Or(fileErr, authErr); err != nil {
		return model.Applied{}, err
	}
	return p.Applier.Apply(c.Request().Context(), apply.Request{
		Files: []manifest.File{file}, DryRun: !confirmed, TestApplication: true,
		Overrides: apply.Overrides{Service: model.Trim(systemName), Upstream: model.Trim(form.Text("upstream")), Auth: auth},
	})
}

func preview(c echo.Context, applied model.Applied) views.Preview {
	return views.Preview{Applied: applied, File: keptFile(c), Typed: c.Request().PostForm}
}

func newServiceFromFileForm(c echo.Context) error {
	return page.Render(c, views.NewService(views.NewServiceForms{FromFile: page.State(c), File: keptFile(c)}))
}

func (p *portal) createServiceFromFile(c echo.Context) error {
	form := page.ReadForm(c)
	applied, err := p.applyFile(c, form.Text("service"), false)
	made := slices.IndexFunc(applied.Resources, func(r model.AppliedResource) bool { return r.Created && r.ServiceID != 0 })
	if err == nil && made < 0 {
		err = model.Refuse("The file makes no new service. Give another system name, or upload it on the OpenAPI page of the service that has this one.")
	}
	if err == nil && !form.Bool("confirmed") {
		return page.Render(c, views.PreviewNewService(preview(c, applied)))
	}
	if err == nil {
		applied, err = p.applyFile(c, form.Text("service"), true)
	}
	if err != nil {
		return page.Reject(c, err, newServiceFromFileForm)
	}
	service := applied.Resources[min(made, len(applied.Resources)-1)]
	return page.Done(c, views.ServiceAt(service.ServiceID).Ready(), "Created %s.", service.Name)
}

func (p *portal) newerFileForm(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.NewerFile(serviceOf(c), rollout.Draft, keptFile(c), page.State(c)))
}

func (p *portal) applyNewerFile(c echo.Context) error {
	confirmed := page.ReadForm(c).Bool("confirmed")
	applied, err := p.applyFile(c, serviceOf(c).SystemName, confirmed)
	switch {
	case err != nil:
		return page.Reject(c, err, p.newerFileForm)
	case !confirmed:
		return page.Render(c, views.PreviewNewerFile(serviceOf(c), preview(c, applied)))
	}
	return page.Done(c, serviceAt(c).Configuration(), "Staging now follows the file.")
}
