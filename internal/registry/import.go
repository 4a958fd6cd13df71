package registry

import (
	"context"
	"errors"
	"fmt"

	"gatehouse/internal/model"
)

// ImportOptions say how an import is made.
type ImportOptions struct {
	// DryRun does everything but commit.
	DryRun   bool
	Notes    *model.ImportNotes
	Progress func(what string, done, total int)
}

// importing is one import's transaction. On a later run, each part of an entity that has changed at the source is replaced,
// and every other part is left as it is here.
type importing struct {
	*change
	ImportOptions
	ctx    context.Context
	source string
	marks  map[markKey]*importMark
	result model.ImportResult
	// otherMode has the services whose keys at the source are of another kind than here.
	otherMode map[model.ID]bool
	// These hold what exists here, by the source's IDs.
	services map[model.ID]model.Service
	plans    map[model.ID]model.Plan
	accounts map[model.ID]model.ID
}

var errDryRun = errors.New("this was a dry run")

// Import brings another installation's content in, all or nothing. The directory must have been loaded.
func (r *Registry) Import(ctx context.Context, content model.Import, options ImportOptions) (model.ImportResult, error) {
	i := &importing{
		ImportOptions: options, ctx: ctx, source: content.Source, otherMode: map[model.ID]bool{},
		services: map[model.ID]model.Service{}, plans: map[model.ID]model.Plan{}, accounts: map[model.ID]model.ID{},
	}
	err := r.changeWith(ctx, r.db.WriteAtLength, func(c *change) error {
		i.change = c
		if err := i.run(content); err != nil || i.DryRun {
			return firstError(err, errDryRun)
		}
		return r.db.SkipUsedIDs(c.sql, "services")
	})
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return i.result, err
}

func (i *importing) run(content model.Import) error {
	if err := i.loadMarks(); err != nil {
		return err
	}
	if err := importEach(i, "services", content.Services, i.importService); err != nil {
		return err
	}
	// What has gone goes first, since it may hold an email or a key that something new has now.
	if err := i.withdraw(content); err != nil {
		return err
	}
	if err := importEach(i, "accounts", content.Accounts, i.importAccount); err != nil {
		return err
	}
	return importEach(i, "applications", content.Applications, i.importApplication)
}

func importEach[T interface{ About() string }](i *importing, what string, items []T, bring func(T) error) error {
	for n, item := range items {
		if err := i.ctx.Err(); err != nil {
			return err
		}
		if err := bring(item); err != nil {
			return fmt.Errorf("%s: %w", item.About(), err)
		}
		i.Progress(what, n+1, len(items))
	}
	return nil
}

// leaveOut notes an entity that breaks a rule, and lets the import go on. Any other fault ends it.
func (i *importing) leaveOut(about string, count *model.ImportCount, err error) error {
	if !errors.As(err, new(*model.Invalid)) {
		return err
	}
	count.LeftOut++
	i.Notes.Add(about, "Left out: %v.", err)
	return nil
}
