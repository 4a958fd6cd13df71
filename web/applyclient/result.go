package applyclient

import (
	"fmt"
	"strings"
	"unicode"
)

// Result is what a run has changed, or would change.
type Result struct {
	Changed   bool
	Resources []struct {
		Kind          string
		SystemName    string `json:"system_name"`
		Created       bool
		Changes       []struct{ Sign, Text string }
		StagingURL    string `json:"staging_url"`
		ProductionURL string `json:"production_url"`
	}
	Notes []string
}

// Report is the result for a terminal.
func (r Result) Report(dryRun bool) string {
	var report strings.Builder
	line := func(format string, args ...any) { report.WriteString(Printable(fmt.Sprintf(format, args...)) + "\n") }
	for _, resource := range r.Resources {
		state := "is up to date"
		if resource.Created {
			state = "is new"
		} else if len(resource.Changes) > 0 {
			state = "changes"
		}
		line("The %s %s %s", resource.Kind, resource.SystemName, state)
		for _, change := range resource.Changes {
			line("  %s %s", change.Sign, change.Text)
		}
		for _, served := range [][2]string{{"Staging:   ", resource.StagingURL}, {"Production:", resource.ProductionURL}} {
			if served[1] != "" && !dryRun {
				line("  %s %s", served[0], served[1])
			}
		}
		line("")
	}
	for _, note := range r.Notes {
		line("Note: %s", note)
	}
	if len(r.Notes) > 0 {
		line("")
	}
	switch {
	case !r.Changed:
		line("No changes.")
	case dryRun:
		line("This was a dry run: nothing has changed.")
	default:
		line("Applied.")
	}
	return report.String()
}

// Printable keeps a file's text from steering the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}
