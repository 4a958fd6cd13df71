package accountapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// format is a path's suffix.
type format string

const (
	asJSON format = ".json"
	asXML  format = ".xml"
	asYAML format = ".yaml"
)

// call is one request, from its credential to its answer.
type call struct {
	*Deps
	echo  echo.Context
	ctx   context.Context
	route route
	// suffix is as it was sent, and format is what the answer is written in.
	suffix string
	format format
	params params.Value
	// bodyNames are the parameters that came in the body.
	bodyNames []string
	grant     model.Grant
	// defined are the provider's own fields that the route takes.
	defined model.Fields
	named
	readOnly  readOnly
	discloses disclosure
}

func (d *Deps) newCall(e echo.Context, r route) *call {
	c := &call{Deps: d, echo: e, ctx: e.Request().Context(), route: r, suffix: path.Ext(e.Request().URL.Path), format: asXML}
	if strings.HasSuffix(r.path, "/:key") && c.suffix != string(asJSON) && c.suffix != string(asXML) {
		c.suffix = "" // a key may hold dots
	}
	if r.givesYAML() {
		c.suffix = "" // its failures are in JSON
	}
	if c.asked() == asJSON || r.jsonOnly && c.asked() != asXML {
		c.format = asJSON
	}
	e.Response().Header().Set("Cache-Control", "no-store")
	e.Response().Header().Set("X-Content-Type-Options", "nosniff")
	return c
}

// asked forgives the space that 3scale's Go client puts after .xml in two calls on limits.
func (c *call) asked() format { return format(strings.TrimSuffix(c.suffix, " ")) }

// prepare does all that comes before a handler. Someone without a credential learns nothing else.
func (c *call) prepare() error {
	unreadable := c.readParams()
	grant, err := c.authenticate()
	switch {
	case err != nil:
		return err
	case !grant.Allows(c.route.scope, c.changes()):
		return failure{http.StatusForbidden, "Your access token does not have the correct permissions"}
	case c.route.writes() && grant.Actor.ReadOnly:
		return model.ErrForbidden
	case c.suffix != "" && c.asked() != c.format:
		return failure{http.StatusNotAcceptable, "This format is not supported: end the path in .json"}
	case c.route.jsonOnly && c.format != asJSON:
		return failure{http.StatusNotAcceptable, "This call answers in JSON only: end the path in .json"}
	case errors.Is(unreadable, params.ErrUnsupported):
		return failure{http.StatusUnsupportedMediaType, unreadable.Error()}
	case unreadable != nil:
		return badRequest("%v", unreadable)
	}
	c.grant, c.ctx = grant, change.WithActor(c.ctx, grant.Actor)
	if err := c.findNamed(); err != nil {
		return err
	}
	if err := c.unwrap(); err != nil {
		return err
	}
	if err := c.findDefined(); err != nil {
		return err
	}
	if c.route.keeps != nil {
		if c.readOnly, err = c.route.keeps(c); err != nil {
			return err
		}
	}
	if err := c.checkUnderstood(); err != nil {
		return err
	}
	return c.checkParams()
}

// readParams merges the body and the query. Whichever can be read is kept, since it may hold the credential.
func (c *call) readParams() error {
	request := c.echo.Request()
	query, queryErr := params.Parse(request.URL.RawQuery)
	if c.route.takesFiles {
		c.params = query
		return queryErr
	}
	body, err := params.ParseBody(request)
	for _, sent := range body.Children {
		c.bodyNames = append(c.bodyNames, sent.Name)
	}
	c.params = body
	c.params.Merge(query)
	return cmp.Or(queryErr, err)
}

// segment is a parameter of the path, decoded and without the suffix.
func (c *call) segment(name string) string {
	text := c.echo.Param(name)
	// Echo matches the raw path where there is one, and then leaves its parameters escaped.
	if decoded, err := url.PathUnescape(text); err == nil && c.echo.Request().URL.RawPath != "" {
		text = decoded
	}
	if lastSegment(c.route.path) == ":"+name {
		text = strings.TrimSuffix(text, c.suffix)
	}
	return text
}

// origin is the address at which the caller reached us.
func (c *call) origin() string {
	if c.IsTLS(c.echo.Request()) {
		return "https://" + c.echo.Request().Host
	}
	return "http://" + c.echo.Request().Host
}

func (c *call) succeed(answer any) error {
	if text, ok := answer.(yamlText); ok {
		return c.echo.Blob(http.StatusOK, yamlType, text)
	}
	if answer != nil {
		return c.send(c.route.successStatus(), answer.(resource))
	}
	// The Go client's DeleteLimitPerAppPlan, known by its stray space, takes nothing but 201 for success.
	if c.suffix == string(asXML)+" " && slices.Contains(c.echo.ParamNames(), "limit_id") {
		return c.echo.NoContent(http.StatusCreated)
	}
	return c.echo.NoContent(http.StatusOK)
}

func (c *call) send(status int, answer resource) error {
	if c.format == asXML {
		return c.echo.Blob(status, "application/xml; charset=utf-8", encodeXML(answer))
	}
	body, err := encodeJSON(answer)
	if err != nil {
		return err
	}
	return c.echo.Blob(status, "application/json; charset=utf-8", body)
}
