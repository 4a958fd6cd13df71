package registry

import (
	"context"
	"fmt"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

// store reads the database: through the pool of readers, or inside a change.
type store struct {
	*Registry
	sql *gorm.DB
}

// change is one transaction. It notes which entities the directory and the client sync must hear about.
type change struct {
	store
	actor   model.Actor
	touched touched
	// wakesSync is set once the change has given the sync worker something to do.
	wakesSync bool
	// mailings leave after the commit.
	mailings []mailing
}

type touched struct {
	services, accounts, applications []model.ID
}

func (r *Registry) read(ctx context.Context) store {
	return store{r, r.db.Reader.WithContext(ctx)}
}

// change commits what do does with the sync jobs that follow from it, then updates the directory.
func (r *Registry) change(ctx context.Context, do func(*change) error) error {
	return r.changeWith(ctx, r.db.Write, do)
}

func (r *Registry) changeWith(ctx context.Context, write func(context.Context, func(*gorm.DB) error) error, do func(*change) error) error {
	if err := Permit(ctx); err != nil {
		return err
	}
	if err := r.db.Reachable(); err != nil {
		return err
	}
	r.changing.Lock()
	defer r.changing.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	var update directory.Update
	var position logPosition
	c := &change{actor: actorOf(ctx)}
	err := write(ctx, func(tx *gorm.DB) error {
		c.store = store{r, tx}
		// The directory must have other nodes' changes before one that builds on them.
		err := c.catchUp()
		if err == nil {
			err = do(c)
		}
		if err == nil {
			err = c.queueSync()
		}
		if err == nil {
			// Read before the commit, so that nothing can fail between it and the directory.
			update, err = c.directoryUpdate(c.touched)
		}
		if err == nil {
			position, err = c.log()
		}
		return err
	})
	if err != nil {
		return err
	}
	r.directory.Apply(update)
	r.position = position
	for _, m := range c.mailings {
		r.mailer.Queue(m.server, m.letter)
	}
	if c.wakesSync {
		r.WakeSync()
	}
	return nil
}

// changed is change for work that has a result.
func changed[T any](ctx context.Context, r *Registry, do func(*change) (T, error)) (T, error) {
	var result T
	err := r.change(ctx, func(c *change) (err error) {
		result, err = do(c)
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

// save inserts or updates one row, and nothing that it refers to.
func (c *change) save(row any) error {
	return c.sql.Omit(clause.Associations).Save(row).Error
}

// audit records what the actor did. Its text must hold no secret.
func (c *change) audit(subject model.Subject, format string, args ...any) error {
	action := fmt.Sprintf(format, args...)
	return c.save(&model.AuditEntry{
		Actor:       c.actor.Name,
		Channel:     c.actor.Channel,
		Action:      action,
		SubjectKind: subject.Kind,
		SubjectID:   subject.ID,
		SubjectName: subject.Name,
		SearchText:  model.Fold(c.actor.Name + " " + action + " " + subject.Name),
	})
}

// serviceChanged ends a change to a service or to something that belongs to it.
func (c *change) serviceChanged(id model.ID, format string, args ...any) error {
	service, err := c.service(id)
	if err != nil {
		return err
	}
	c.touched.services = append(c.touched.services, id)
	return c.audit(service.Subject(), format, args...)
}

// accountChanged ends a change to an account.
func (c *change) accountChanged(account model.Account, format string, args ...any) error {
	c.touched.accounts = append(c.touched.accounts, account.ID)
	return c.audit(account.Subject(), format, args...)
}

// applicationChanged ends a change to an application, its keys or its filters.
func (c *change) applicationChanged(application model.Application, format string, args ...any) error {
	c.touched.applications = append(c.touched.applications, application.ID)
	return c.audit(application.Subject(), format, args...)
}
