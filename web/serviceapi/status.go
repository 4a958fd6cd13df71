package serviceapi

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
)

// sendStatus answers a call whose application was found: 200, or 409 for a denial.
func (call *check) sendStatus(c echo.Context) {
	status, header, reason := http.StatusOK, c.Response().Header(), call.verdict.Reason
	var code, message string
	if reason != "" {
		status = http.StatusConflict
		if code, message = call.denial(); call.options.rejectionReason {
			header["3scale-rejection-reason"] = []string{code}
		}
	}
	if call.options.limitHeaders && (reason == "" || reason.OverLimit()) {
		setLimitHeaders(header, &call.verdict)
	}
	if call.options.noBody {
		c.Response().WriteHeader(status)
		return
	}

	d := newDocument()
	if reason == "" {
		d.markup("<status><authorized>true</authorized>")
	} else {
		d.markup("<status><authorized>false</authorized><reason>").text(message).markup("</reason>")
	}
	if call.request.OAuth {
		call.writeApplication(d)
	}
	d.markup("<plan>").text(call.verdict.Plan.Name).markup("</plan>")
	writeUsageReports(d, &call.verdict)
	if call.options.listAppKeys {
		call.writeAppKeys(d)
	}
	if call.options.hierarchy {
		writeHierarchy(d, &call.verdict)
	}
	d.markup("</status>").send(c, status)
}

// denial puts the engine's reason in 3scale's words.
func (call *check) denial() (code, message string) {
	switch call.verdict.Reason {
	case model.OAuthNotEnabled:
		return "oauth_not_enabled", "oauth is not enabled"
	case model.AppKeyMissing:
		return "application_key_invalid", "application key is missing"
	case model.AppKeyInvalid, model.KeyExpired, model.KeyReplaced, model.KeyDeleted:
		return "application_key_invalid", `application key "` + strings.TrimSpace(call.request.AppKey) + `" is invalid`
	case model.RedirectInvalid:
		return call.redirectName + "_invalid", call.redirectName + ` "` + call.request.Redirect + `" is invalid`
	case model.ReferrerMissing:
		return "referrer_not_allowed", "referrer is missing"
	case model.ReferrerNotAllowed:
		return "referrer_not_allowed", `referrer "` + call.parameters.Get("referrer").Text + `" is not allowed`
	case model.LimitExceeded, model.MetricDisabled:
		return "limits_exceeded", "usage limits are exceeded"
	default:
		return "application_not_active", "application is not active"
	}
}

// setLimitHeaders writes the names in lower case, as 3scale does, for clients that compare them exactly.
func setLimitHeaders(header http.Header, verdict *authrep.Verdict) {
	remaining, reset := int64(-1), int64(-1)
	if allowance, limited := verdict.Allowance(); limited {
		remaining, reset = allowance.Calls, allowance.SecondsToReset()
		header["3scale-limit-max-value"] = []string{strconv.FormatInt(allowance.Max, 10)}
	}
	header["3scale-limit-remaining"] = []string{strconv.FormatInt(remaining, 10)}
	header["3scale-limit-reset"] = []string{strconv.FormatInt(reset, 10)}
}

func (call *check) writeApplication(d *document) {
	app, name := call.verdict.Application, call.redirectName
	switch call.verdict.Reason {
	case model.OAuthNotEnabled, model.AppKeyMissing, model.AppKeyInvalid:
		name = "redirect_url" // the redirect was not looked at
	}
	var key string
	if len(call.appKeys) > 0 {
		key = call.appKeys[0]
	}
	d.markup("<application><id>").text(app.AppID).markup("</id><key>").text(key).markup("</key>")
	d.markup("<" + name + ">").text(app.RedirectURL).markup("</" + name + "></application>")
}

func writeUsageReports(d *document, verdict *authrep.Verdict) {
	if len(verdict.Plan.Limits) == 0 {
		return
	}
	d.markup("<usage_reports>")
	for report := range verdict.Reports() {
		d.markup("<usage_report").attribute("metric", report.Metric.Name).markup(` period="`).markup(report.Period.String()).markup(`"`)
		if report.Current > report.Max {
			d.markup(` exceeded="true"`)
		}
		d.markup(">").window(report.Period, report.At)
		d.markup("<max_value>").number(report.Max).markup("</max_value>")
		d.markup("<current_value>").number(report.Current).markup("</current_value></usage_report>")
	}
	d.markup("</usage_reports>")
}

func (call *check) writeAppKeys(d *document) {
	app := call.verdict.Application
	d.markup("<app_keys").attribute("app", app.AppID).attribute("svc", app.ServiceID.String()).markup(">")
	for _, key := range call.appKeys {
		d.markup("<key").attribute("id", key).markup("/>")
	}
	d.markup("</app_keys>")
}

func writeHierarchy(d *document, verdict *authrep.Verdict) {
	d.markup("<hierarchy>")
	for _, metric := range verdict.Plan.Metrics {
		d.markup("<metric").attribute("name", metric.Name).attribute("children", strings.Join(metric.Children, " ")).markup("/>")
	}
	d.markup("</hierarchy>")
}
