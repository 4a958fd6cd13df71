package admin_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/model"
	"gatehouse/web/page"
)

func TestReportErrorsArePagedAndCleared(t *testing.T) {
	g, service, v := atService(t)
	v.Lacks("could not be counted").Follow("Report errors").Sees("No report errors").Lacks("Clear all")
	faults := make([]model.ReportError, page.PerPage+1)
	for i := range faults {
		faults[i] = model.ReportError{Code: "metric_invalid", Message: fmt.Sprintf("metric <m%d> is invalid", i)}
	}
	if err := g.Core().ReportErrors.Add(t.Context(), service.ID, faults); err != nil {
		t.Fatal(err)
	}
	v.Follow("Overview").Sees("26 reported transactions could not be counted").Follow("See the errors").Sees("<m25>").Lacks("<m0>")
	v.Follow("Next").Sees("<m0>").Follow("Clear all").Press("Clear report errors").Sees("No report errors")
}
