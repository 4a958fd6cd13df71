// Package writer stores an import in one change, by the same steps as an admin's. Its marks let a later run tell what has changed.
package writer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// Writer stores what the importer has read.
type Writer struct {
	store        *change.Store
	services     *services.Services
	integrations *services.Integrations
}

// New makes a Writer.
func New(store *change.Store, services *services.Services, integrations *services.Integrations) *Writer {
	return &Writer{store, services, integrations}
}

// timeout is long, because a large import takes many minutes.
const timeout = 24 * time.Hour

// Options say how an import is made.
type Options struct {
	// DryRun does everything but commit.
	DryRun   bool
	Notes    *imported.Notes
	Progress func(what string, done, total int)
}

// importing is one import's transaction. On a later run, each part of an entity that has changed at the source is replaced,
// and every other part is left as it is here.
type importing struct {
	*change.Tx
	writer *Writer
	Options
	ctx    context.Context
	source string
	marks  map[markKey]*importMark
	result imported.Result
	// otherMode has the services whose keys at the source are of another kind than here.
	otherMode map[model.ID]bool
	// These hold what exists here, by the source's IDs.
	backends map[model.ID]importedBackend
	services map[model.ID]model.Service
	plans    map[model.ID]model.Plan
	features map[model.ID]model.Feature
	accounts map[model.ID]model.ID
	// fields are the definitions here that stand for the source's.
	fields model.Fields
}

var errDryRun = errors.New("this was a dry run")

// Write brings another installation's content in, all or nothing. The directory must have been loaded.
func (w *Writer) Write(ctx context.Context, content imported.Content, options Options) (imported.Result, error) {
	i := &importing{
		writer: w, Options: options, ctx: ctx, source: content.Source, otherMode: map[model.ID]bool{}, backends: map[model.ID]importedBackend{},
		services: map[model.ID]model.Service{}, plans: map[model.ID]model.Plan{}, accounts: map[model.ID]model.ID{},
		features: map[model.ID]model.Feature{},
	}
	err := w.store.WriteWithin(ctx, timeout, func(tx *change.Tx) error {
		i.Tx = tx
		if err := i.run(content); err != nil || i.DryRun {
			return cmp.Or(err, errDryRun)
		}
		return tx.SkipUsedIDs("services")
	})
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return i.result, err
}

func (i *importing) run(content imported.Content) error {
	if err := i.loadMarks(); err != nil {
		return err
	}
	if err := i.importBackends(content.Backends); err != nil {
		return err
	}
	if err := importEach(i, "services", content.Services, i.importService); err != nil {
		return err
	}
	if err := importEach(i, "documents", content.Documents, i.importDocument); err != nil {
		return err
	}
	// What has gone goes first, since it may hold an email or a key that something new has now.
	if err := i.withdraw(content); err != nil {
		return err
	}
	if err := i.importFieldsAndStaff(content); err != nil {
		return err
	}
	if err := importEach(i, "accounts", content.Accounts, i.importAccount); err != nil {
		return err
	}
	if err := importEach(i, "applications", content.Applications, i.importApplication); err != nil {
		return err
	}
	return i.settleCustomPlans(content)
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
func (i *importing) leaveOut(about string, count *imported.Count, err error) error {
	if !errors.As(err, new(*model.Invalid)) {
		return err
	}
	count.LeftOut++
	i.Notes.Add(about, "Left out: %v.", err)
	return nil
}
