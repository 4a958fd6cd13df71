package importer

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

// Report is what an import did, and what it could not carry over.
type Report struct {
	Content imported.Content
	Result  imported.Result
	Notes   imported.Notes
}

// Write prints the report for a terminal.
func (r Report) Write(out io.Writer) error {
	var text strings.Builder
	r.writeCounts(&text)
	r.writeServices(&text)
	r.writeNotes(&text)
	_, err := io.WriteString(out, text.String())
	return err
}

// printable keeps the source's text from moving a terminal's cursor.
func printable(text string) string { return model.Excerpt(text, 2000) }

func (r Report) writeCounts(out io.Writer) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\tAdded\tChanged\tUnchanged\tLeft out\t")
	for _, row := range []struct {
		kind string
		imported.Count
	}{
		{"Backends", r.Result.Backends}, {"Documents", r.Result.Documents},
		{"Services", r.Result.Services}, {"Plans", r.Result.Plans}, {"Accounts", r.Result.Accounts},
		{"Users", r.Result.Users}, {"Applications", r.Result.Applications},
		{"Fields", r.Result.Fields}, {"Admins", r.Result.Staff},
	} {
		fmt.Fprintf(table, "%-12s\t%d\t%d\t%d\t%d\t\n", row.kind, row.Added, row.Changed, row.Unchanged, row.LeftOut)
	}
	_ = table.Flush() // into memory
}

func (r Report) writeServices(out io.Writer) {
	if len(r.Content.Services) == 0 {
		return
	}
	version := func(d *model.Deployment) string {
		if d == nil {
			return "none"
		}
		return strings.TrimSpace(fmt.Sprint("version ", d.Version, " ", model.HostnameOf(d.Config.PublicURL(d.Environment))))
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\n  ID\tService\tFrom staging\tFrom production")
	for _, s := range r.Content.Services {
		fmt.Fprintf(table, "  %d\t%s\t%s\t%s\n", s.ID, model.Excerpt(s.Name, 40), version(s.Staging), version(s.Production))
	}
	_ = table.Flush() // into memory
}

// writeNotes lists a service's notes under its name. Others can be thousands, and are listed by what they say.
func (r Report) writeNotes(out io.Writer) {
	services := map[string]bool{}
	for _, s := range r.Content.Services {
		services[s.About()] = true
	}
	var byService, byText, general groups
	for _, note := range r.Notes.List {
		switch {
		case services[note.About]:
			byService.add(note.About, note.Text)
		case note.About == "":
			general.add("In every import", note.Text)
		default:
			byText.add(note.Text, note.About)
		}
	}
	fmt.Fprintln(out, "\nWhat could not be carried over as it was:")
	for _, g := range []groups{byService, byText, general} {
		for _, heading := range g.headings {
			fmt.Fprintf(out, "\n  %s\n", printable(heading))
			for _, entry := range g.entries[heading] {
				fmt.Fprintf(out, "    - %s\n", printable(entry))
			}
		}
	}
}

// groups keeps headings in the order they first came.
type groups struct {
	headings []string
	entries  map[string][]string
}

func (g *groups) add(heading, entry string) {
	if g.entries == nil {
		g.entries = map[string][]string{}
	}
	if g.entries[heading] == nil {
		g.headings = append(g.headings, heading)
	}
	g.entries[heading] = append(g.entries[heading], entry)
}
