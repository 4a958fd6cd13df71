package statistics

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
	views "gatehouse/views/statistics"
)

// sendCSV answers with a row for each step, and a column for each metric, status, reason for refusal and cost.
func sendCSV(c echo.Context, subject Subject, report views.Report) error {
	rows := [][]string{{"Start (UTC)"}}
	for _, start := range report.Starts {
		rows = append(rows, []string{start.Format(time.DateTime)})
	}
	addColumn := func(heading string, values []int64) {
		rows[0] = append(rows[0], asText(heading))
		for i, value := range values {
			rows[i+1] = append(rows[i+1], strconv.FormatInt(value, 10))
		}
	}
	for _, metric := range report.Metrics {
		addColumn(fmt.Sprintf("%s (%s)", metric.FriendlyName, metric.SystemName), report.MetricValues(metric))
	}
	for _, series := range report.Counted(stats.OfStatus) {
		addColumn(fmt.Sprintf("Status %d", series.Item), report.Values(series))
	}
	for _, series := range report.Counted(stats.OfRefusal) {
		addColumn(fmt.Sprintf("Refused: %s", model.ReasonNumbered(series.Item)), report.Values(series))
	}
	if report.Month != nil {
		addCostColumns(rows, report.Span, *report.Month)
	}
	var body bytes.Buffer
	if err := csv.NewWriter(&body).WriteAll(rows); err != nil {
		return err
	}
	owner := "service-" + subject.ServiceID.String()
	if subject.ApplicationID != 0 {
		owner = "application-" + subject.ApplicationID.String()
	}
	c.Response().Header().Set(echo.HeaderContentDisposition,
		fmt.Sprintf(`attachment; filename="%s-by-%s-%s.csv"`, owner, report.Step, report.Since().Format(time.DateOnly)))
	return c.Blob(http.StatusOK, "text/csv; charset=utf-8", body.Bytes())
}

// formulaStart also looks after semicolons, at which spreadsheets in many countries begin a new cell.
var formulaStart = regexp.MustCompile(`(^|;)([\s"]*[=+\-@＝＋－＠])`)

// asText keeps a spreadsheet from running text as a formula.
func asText(text string) string { return formulaStart.ReplaceAllString(text, "$1'$2") }
