package refusals

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

const (
	// Retention is how long a refusal is kept at most.
	Retention = 7 * 24 * time.Hour
	// A write is small and comes once a second, so that a flood costs the database the same little whatever its size.
	writeInterval = time.Second
	rowsPerWrite  = 250
	// rowsPerSweep keeps the removal of old refusals from holding the writer.
	rowsPerSweep  = 2000
	sweepInterval = time.Minute
)

// Filter selects refusals. Zero fields select everything.
type Filter struct {
	ServiceID, ApplicationID model.ID
	// Unattributed keeps those whose credentials or host named nothing.
	Unattributed bool
	Reason       model.Reason
	// RequestID is taken as pasted, with or without its header's name.
	RequestID string
	Paging    model.Paging
}

// Find lists refusals, newest first.
func (l *Log) Find(ctx context.Context, filter Filter) (model.Page[model.RefusedCall], error) {
	// While the database takes no writes, what it already has is still worth showing. Run reports the fault.
	_ = l.Flush(ctx)
	query := l.db.Reader.WithContext(ctx).Model(&model.RefusedCall{}).Where("at > ?", l.now().UTC().Add(-Retention)).
		Where(&model.RefusedCall{ServiceID: filter.ServiceID, ApplicationID: filter.ApplicationID, Reason: filter.Reason})
	if filter.Unattributed {
		query = query.Where("application_id = 0")
	}
	if pasted := model.Trim(filter.RequestID); pasted != "" {
		query = query.Where("request_id = ?", model.Excerpt(strings.ToLower(model.Trim(pasted[strings.LastIndex(pasted, ":")+1:])), 64))
	}
	return queries.Paged[model.RefusedCall](query, "id DESC", filter.Paging)
}

// Flush writes the refusals whose turn it is, and drops their owners' oldest. If that fails they wait again.
func (l *Log) Flush(ctx context.Context) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	calls, owners := l.take(rowsPerWrite)
	if len(calls) == 0 {
		return nil
	}
	slices.SortStableFunc(calls, func(a, b model.RefusedCall) int { return a.At.Compare(b.At) })
	err := l.db.Write(ctx, func(tx *gorm.DB) error {
		if err := tx.Create(calls).Error; err != nil {
			return err
		}
		for _, o := range owners {
			err := tx.Exec(`DELETE FROM refused_calls WHERE application_id = ? AND service_id = ? AND id <= (
				SELECT id FROM refused_calls WHERE application_id = ? AND service_id = ? ORDER BY id DESC LIMIT 1 OFFSET ?)`,
				o.applicationID, o.serviceID, o.applicationID, o.serviceID, o.quota()).Error
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		for _, call := range calls {
			call.ID = 0
			l.enqueue(call)
		}
	}
	return err
}

// sweep looks only at the oldest rows, since IDs follow time.
func (l *Log) sweep(ctx context.Context) error {
	return l.db.Writer.WithContext(ctx).Exec(`DELETE FROM refused_calls WHERE at <= ? AND id IN (SELECT id FROM refused_calls ORDER BY id LIMIT ?)`,
		l.now().UTC().Add(-Retention), rowsPerSweep).Error
}

// Run writes refusals and removes old ones until ctx ends.
func (l *Log) Run(ctx context.Context, log *slog.Logger) {
	write, sweep := time.NewTicker(writeInterval), time.NewTicker(sweepInterval)
	defer write.Stop()
	defer sweep.Stop()
	saving := outage.New(log, slog.LevelError, "refusals cannot be saved", "refusals are being saved again")
	sweeping := outage.New(log, slog.LevelError, "old refusals cannot be removed", "old refusals are being removed again")
	for {
		select {
		case <-ctx.Done():
			return
		case <-write.C:
			saving.Note(ctx, l.Flush(ctx))
		case <-sweep.C:
			sweeping.Note(ctx, l.sweep(ctx))
		}
	}
}

// OfApplication is Find within one application.
func (l *Log) OfApplication(ctx context.Context, applicationID model.ID, filter Filter) (model.Page[model.RefusedCall], error) {
	if filter.ApplicationID = applicationID; applicationID == 0 {
		return model.Page[model.RefusedCall]{}, model.ErrNotFound
	}
	return l.Find(ctx, filter)
}

// Locate tells under which application a refusal is listed, and its request ID as it is spelt there.
func (l *Log) Locate(ctx context.Context, pastedRequestID string) (applicationID model.ID, requestID string, err error) {
	found, err := l.Find(ctx, Filter{RequestID: pastedRequestID})
	for _, call := range found.Items {
		if call.ApplicationID != 0 {
			return call.ApplicationID, call.RequestID, nil
		}
	}
	return 0, "", cmp.Or(err, model.ErrNotFound)
}
