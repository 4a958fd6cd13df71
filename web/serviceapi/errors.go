package serviceapi

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
)

// fault is an error document. One without a code has an empty body.
type fault struct {
	status        int
	code, message string
}

func badRequest(err error) *fault {
	return &fault{http.StatusBadRequest, "bad_request", err.Error()}
}

func notUTF8() *fault {
	return &fault{http.StatusUnprocessableEntity, "not_valid_data", "all data must be valid UTF8"}
}

func endUsersUnsupported() *fault {
	return &fault{http.StatusBadRequest, "end_users_no_longer_supported", "End-users are no longer supported, do not specify the user_id parameter"}
}

func bothIdentifiers() *fault {
	return &fault{http.StatusForbidden, "authentication_error", "either app_id or user_key is allowed, not both"}
}

func applicationNotFound(appID string) *fault {
	if appID == "" {
		return &fault{http.StatusNotFound, "application_not_found", "application id is missing"}
	}
	return &fault{http.StatusNotFound, "application_not_found", `application with id="` + appID + `" was not found`}
}

func userKeyInvalid(userKey string) *fault {
	if userKey == "" {
		return &fault{http.StatusForbidden, "user_key_invalid", "user key is missing"}
	}
	return &fault{http.StatusForbidden, "user_key_invalid", `user key "` + userKey + `" is invalid`}
}

func metricInvalid(name string) *fault {
	return &fault{http.StatusNotFound, "metric_invalid", `metric "` + name + `" is invalid`}
}

// unavailable answers a call that could not be checked. The cause reaches only the log.
func (a *api) unavailable(cause error) *fault {
	a.Log.Error("a call was refused because it could not be checked", "error", cause)
	return &fault{http.StatusServiceUnavailable, "service_unavailable", "the call could not be checked, try again"}
}

func (f *fault) send(c echo.Context, noBody bool) {
	if noBody || f.code == "" {
		c.Response().WriteHeader(f.status)
		return
	}
	message := f.message
	if len(message) > maxQuery {
		// It quotes a value from a body, and escaping would multiply that.
		message = model.Excerpt(message, maxQuery)
	}
	d := newDocument()
	d.markup(`<error code="`).markup(f.code).markup(`">`).text(message).markup("</error>")
	d.send(c, f.status)
}

func (f *fault) name() string { return cmp.Or(f.code, http.StatusText(f.status)) }
