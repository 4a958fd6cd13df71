// Package importer puts a 3scale's content into Gatehouse's terms, and notes all that does not carry over.
// What it cannot reproduce it never makes more open: it leaves an environment undeployed, or an application suspended.
package importer

import (
	"errors"
	"strings"
	"unicode"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// translation is the work on one snapshot.
type translation struct {
	grammar  services.Grammar
	notes    *imported.Notes
	backends map[model.ID]threescale.Backend
	// mountable are the backends that can be carried over.
	mountable map[model.ID]imported.Backend
}

// Translate gives what a writer can store. The grammar is the gateway's, and taken are the hosts in use here.
func Translate(source threescale.Snapshot, grammar services.Grammar, taken []model.HostClaim, notes *imported.Notes) imported.Content {
	t := translation{grammar, notes, map[model.ID]threescale.Backend{}, map[model.ID]imported.Backend{}}
	content := imported.Content{Source: source.Name, Backends: t.translateBackends(source.Backends)}
	content.Services, content.Documents = t.services(source.Services, taken), t.documents(source.Documents)
	accounts := map[model.ID]model.AccountState{}
	for i, account := range source.Accounts {
		translated := t.account(&source.Accounts[i])
		content.Accounts, accounts[account.ID] = append(content.Accounts, translated), translated.State
	}
	services := map[model.ID]threescale.Service{}
	for _, service := range source.Services {
		services[service.ID] = service
	}
	for i, app := range source.Applications {
		content.Applications = append(content.Applications, t.application(&source.Applications[i], services[app.ServiceID], accounts[app.AccountID]))
	}
	content.Fields, content.Staff = t.fields(source.Fields), t.staff(source.Staff)
	t.noteWhatNeverMoves()
	return content
}

func (t translation) noteWhatNeverMoves() {
	for _, text := range []string{
		"Passwords cannot be read. Developers set new ones with \"Forgot your password?\" once mail is set up, or by a link from an admin.",
		"Usage so far cannot be read: every limit starts from zero, and statistics begin with the first call here.",
		"Admins arrive as invitations, and need a link from the Admins page. Their access tokens stay behind. So does the provider key: if a plugin uses it, set it in GATEHOUSE_PROVIDER_KEY.",
		"Gatehouse has no further account plans or service plans, and no invoices or portal pages to import into.",
		"Accounts, applications, plans and metrics get new numeric IDs. Services keep theirs, and so do backends where they can.",
	} {
		t.notes.Add("", "%s", text)
	}
}

// line makes text fit a field of one line.
func line(text string) string {
	const longest = 254 // leaves room for the mark of a cut
	return model.Excerpt(strings.Join(strings.FieldsFunc(model.Trim(text), unicode.IsControl), " "), longest)
}

// paragraph drops the control characters that a description cannot hold.
func paragraph(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}

// problems lists what a Validate method found.
func problems(err error) []model.Problem {
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		return invalid.Problems
	}
	return nil
}

// mend gives each field that breaks a rule the value that resets names for it, and notes that.
func (t translation) mend(about string, validate func() error, resets map[string]func()) {
	for _, problem := range problems(validate()) {
		if reset := resets[problem.Field]; reset != nil {
			reset()
			t.notes.Add(about, "%s, so it was left out.", problem.Sentence())
		}
	}
}
