package serviceapi

import (
	"net/http"
	"strconv"
	"strings"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// readUsage appends an entry for each usage[metric]=n, or =#n to set. A bad value is marked and
// not refused here, because the engine's denials come first.
func readUsage(usage []authrep.Usage, sent params.Value) []authrep.Usage {
	for _, entry := range sent.Children {
		digits, set := strings.CutPrefix(strings.TrimSpace(entry.Text), "#")
		value, err := strconv.ParseUint(digits, 10, 63)
		usage = append(usage, authrep.Usage{Metric: strings.TrimSpace(entry.Name), Value: int64(value), Set: set, Unreadable: err != nil})
	}
	return usage
}

// usageFault is the error for the entry that the engine could not take.
func usageFault(reason model.Reason, entry params.Value) *fault {
	switch {
	case reason == model.MetricUnknown:
		return metricInvalid(entry.Name)
	case present(entry) == "":
		return &fault{http.StatusForbidden, "usage_value_invalid", `usage value for metric "` + entry.Name + `" can not be empty`}
	default:
		return &fault{http.StatusForbidden, "usage_value_invalid", `usage value "` + entry.Text + `" for metric "` + entry.Name + `" is invalid`}
	}
}

// loggedStatus is log[code], or 0.
func loggedStatus(parameters params.Value) int {
	code := parameters.Get("log").Get("code").Text
	if len(code) != len("200") {
		return 0
	}
	status, _ := strconv.Atoi(code)
	return status
}
