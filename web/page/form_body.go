package page

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

const (
	maxFormBytes = 1 << 20
	// maxLargeFormBytes has room for the largest document.
	maxLargeFormBytes = 17 << 20
)

// formLimit lets no stranger make the server hold a large form.
func (r *Routes) formLimit(c echo.Context) int64 {
	if actor := change.ActorOf(c.Request().Context()); r.large[c.Path()] && actor.Channel == model.ViaAdminPortal && !actor.ReadOnly {
		return maxLargeFormBytes
	}
	return maxFormBytes
}

// parseForm reads the body into PostForm. net/http bounds the count: 10,000 fields, or 1,000 parts of an upload.
func parseForm(c echo.Context, limit int64) error {
	r := c.Request()
	mediaType := params.MediaType(r)
	if r.ContentLength != 0 && (mediaType == "" || !params.IsForm(r) || params.CheckUncompressed(r) != nil) {
		return echo.NewHTTPError(http.StatusUnsupportedMediaType,
			fmt.Sprintf("A form must be sent uncompressed, as %s or %s.", params.FormType, params.MultipartType))
	}
	r.Body = http.MaxBytesReader(c.Response().Writer, r.Body, limit)
	err := r.ParseForm()
	if err == nil && mediaType == params.MultipartType {
		err = r.ParseMultipartForm(limit)
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge:
		return echo.NewHTTPError(http.StatusRequestEntityTooLarge, fmt.Sprintf("A form can hold at most %d MiB.", limit>>20))
	case err != nil:
		return echo.NewHTTPError(http.StatusBadRequest, "The form could not be read: it is malformed, or has too many fields.")
	case !validUTF8(r.PostForm):
		return echo.NewHTTPError(http.StatusUnprocessableEntity, "The form is not valid UTF-8, so nothing was changed.")
	}
	return nil
}

func validUTF8(form url.Values) bool {
	for name, values := range form {
		if !utf8.ValidString(name) || slices.ContainsFunc(values, func(value string) bool { return !utf8.ValidString(value) }) {
			return false
		}
	}
	return true
}
