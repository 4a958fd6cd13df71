package accountapi

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"gatehouse/internal/apply"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

func applyRoutes() []route {
	applying := post(prefix+"/apply", "Apply OpenAPI documents, Products and Backends, all or none", applyFiles, applyQuery{})
	applying.takesFiles = true
	return jsonOnly(model.ScopeAccountManagement, applying,
		get(prefix+"/export"+string(asYAML), "Export services and backends, or the services with these system names, parted by commas", export, exportQuery{}))
}

type applyQuery struct {
	DryRun   bool   `wire:"dry_run"`
	Promote  bool   `wire:"promote"`
	Service  string `wire:"service"`
	Upstream string `wire:"upstream"`
	Auth     string `wire:"auth"`
}

type applied struct {
	Changed   bool              `wire:"changed"`
	Resources []appliedResource `wire:"resources"`
	Notes     []string          `wire:"notes"`
}

func (applied) envelope() envelope { return envelope{} }

type appliedResource struct {
	Kind          string          `wire:"kind"`
	SystemName    string          `wire:"system_name"`
	Created       bool            `wire:"created"`
	Changes       []appliedChange `wire:"changes"`
	StagingURL    string          `wire:"staging_url"`
	ProductionURL string          `wire:"production_url"`
}

type appliedChange struct {
	Sign string `wire:"sign"`
	Text string `wire:"text"`
}

// changes tells whether the call may change anything, which a dry run does not.
func (c *call) changes() bool {
	dryRun, err := model.ParseBool(c.params.Get("dry_run").Text)
	return c.route.writes() && (!c.route.takesFiles || err != nil || !dryRun)
}

func applyFiles(c *call) (answer applied, err error) {
	// To pass over a misspelt dry_run would be to change what was only to be looked at.
	for _, sent := range c.params.Children {
		if taken := c.parameterNames(); !slices.Contains(taken, sent.Name) && !c.isAddressing(sent) {
			return answer, badRequest("%q is not a parameter of this call, which takes: %s", model.Excerpt(sent.Name, 100), strings.Join(taken, ", "))
		}
	}
	query := fill(c, applyQuery{})
	request := apply.Request{DryRun: query.DryRun, Promote: query.Promote, Overrides: apply.Overrides{Service: query.Service, Upstream: query.Upstream}}
	if request.Auth, err = apply.ParseAuth(query.Auth); err != nil {
		return answer, err
	}
	if err := c.readFiles(&request); err != nil {
		return answer, unreadableFiles(err)
	}
	result, err := c.Applier.Apply(c.ctx, request)
	answer = applied{Changed: result.Changed(), Notes: result.Notes}
	for _, r := range result.Resources {
		resource := appliedResource{Kind: r.Kind(), SystemName: r.SystemName, Created: r.Created, StagingURL: r.StagingURL, ProductionURL: r.ProductionURL}
		for _, change := range r.Changes {
			resource.Changes = append(resource.Changes, appliedChange(change))
		}
		answer.Resources = append(answer.Resources, resource)
	}
	return answer, err
}

func unreadableFiles(err error) error {
	_, known := errors.AsType[failure](err)
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case known:
		return err
	case tooLarge:
		return failure{http.StatusRequestEntityTooLarge, manifest.ErrTooLarge.Error()}
	case errors.Is(err, params.ErrUnsupported):
		return failure{http.StatusUnsupportedMediaType, err.Error()}
	}
	return badRequest("%v", params.ErrBody)
}

// readFiles takes the parts of a multipart body, or any other body as one file.
func (c *call) readFiles(request *apply.Request) error {
	const framing = 1 << 20
	r := c.echo.Request()
	if r.ContentLength > manifest.MaxBytes+framing {
		return &http.MaxBytesError{}
	}
	if err := params.CheckUncompressed(r); err != nil {
		return err
	}
	r.Body = http.MaxBytesReader(c.echo.Response().Writer, r.Body, manifest.MaxBytes+framing)
	if params.MediaType(r) != params.MultipartType {
		content, err := io.ReadAll(r.Body)
		request.Files = []manifest.File{{Name: "body", Content: content}}
		return err
	}
	parts, err := r.MultipartReader()
	if err != nil {
		return err
	}
	request.Variables = map[string]string{}
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a body that is cut short gives an error that wraps it
			return nil
		} else if err != nil {
			return err
		}
		content, err := io.ReadAll(part)
		// FileName would drop the directory, which tells files apart in messages.
		_, disposition, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
		switch variable, isVariable := strings.CutPrefix(part.FormName(), "variables["); {
		case err != nil:
			return err
		case isVariable:
			request.Variables[strings.TrimSuffix(variable, "]")] = string(content)
		case part.FormName() == "file":
			request.Files = append(request.Files, manifest.File{Name: disposition["filename"], Content: content})
		default:
			return badRequest("The body takes file and variables[NAME], not %q. Other parameters go in the query", model.Excerpt(part.FormName(), 100))
		}
	}
}

type exportQuery struct {
	Services string `wire:"services"`
}

// yamlText is an answer that is written already.
type yamlText []byte

const yamlType = "application/yaml"

func export(c *call) (yamlText, error) {
	set, err := c.Applier.Export(c.ctx, strings.Fields(strings.ReplaceAll(fill(c, exportQuery{}).Services, ",", " ")))
	if err != nil {
		return nil, err
	}
	return set.YAML()
}
