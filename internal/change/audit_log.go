package change

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// AuditLog reads the entries that Tx.Audit writes.
type AuditLog struct {
	store *Store
}

// NewAuditLog wires AuditLog.
func NewAuditLog(store *Store) *AuditLog {
	return &AuditLog{store}
}

// AuditFilter selects audit entries. Zero fields select everything.
type AuditFilter struct {
	// Search holds words that must each be found in the actor, the action or the subject's name.
	Search      string
	Channel     model.Channel
	SubjectKind string
	SubjectID   model.ID
	Since       time.Time
	Paging      model.Paging
}

// List lists entries, newest first.
func (a *AuditLog) List(ctx context.Context, filter AuditFilter) (model.Page[model.AuditRecord], error) {
	const mostWords, longestSearch = 10, 500
	view, words := a.store.Read(ctx), strings.Fields(filter.Search)
	if len(words) > mostWords || len(filter.Search) > longestSearch {
		return model.Page[model.AuditRecord]{}, model.Refuse("A search can have at most %d words and %d bytes.", mostWords, longestSearch)
	}
	query := queries.Where(queries.Where(queries.Where(view.SQL, "channel", filter.Channel), "subject_kind", filter.SubjectKind), "subject_id", filter.SubjectID)
	// A word with a digit rules out most rows, which spares looking for the others.
	slices.SortStableFunc(words, func(a, b string) int {
		return cmp.Compare(strings.IndexFunc(b, unicode.IsDigit), strings.IndexFunc(a, unicode.IsDigit))
	})
	for _, word := range words {
		query = query.Where(view.Containing("search_text", word))
	}
	if !filter.Since.IsZero() {
		query = query.Where("created_at >= ?", filter.Since.UTC())
	}
	entries, err := queries.PagedSearch[model.AuditEntry](query, filter.Search, true, filter.Paging)
	records := model.Page[model.AuditRecord]{Paging: entries.Paging, Total: entries.Total, More: entries.More, Items: make([]model.AuditRecord, len(entries.Items))}
	for i := 0; i < len(entries.Items) && err == nil; i++ {
		records.Items[i], err = auditRecord(view, entries.Items[i])
	}
	return records, err
}

func auditRecord(view View, entry model.AuditEntry) (record model.AuditRecord, err error) {
	record.AuditEntry = entry
	subject := view.SQL.Where("id = ?", entry.SubjectID)
	switch entry.SubjectKind {
	case "service":
		record.Exists, err = queries.Exists[model.Service](subject)
	case "document":
		record.Exists, err = queries.Exists[model.Document](subject)
	case "backend":
		record.Exists, err = queries.Exists[model.Backend](subject)
	case "account":
		record.Exists, err = queries.Exists[model.Account](subject)
	case "application":
		record.Exists, err = queries.Exists[model.Application](subject)
	case "access token":
		record.Exists, err = queries.Exists[model.AccessToken](subject)
	case "field":
		record.Exists, err = queries.Exists[model.FieldDefinition](subject)
	case "admin":
		record.Exists, err = queries.Exists[model.User](subject)
	case "user":
		err = subject.Model(&model.User{}).Select("COALESCE(account_id, 0)").Scan(&record.AccountID).Error
		record.Exists = record.AccountID != 0
	}
	return record, err
}

// Prune deletes the entries older than model.AuditDays, a few at a time so that changes can pass between.
func (a *AuditLog) Prune(ctx context.Context) error {
	const batch = 500
	oldest := a.store.Now().AddDate(0, 0, -model.AuditDays)
	for deleted := int64(batch); deleted == batch; {
		err := a.store.Write(ctx, func(tx *Tx) error {
			result := tx.SQL.Exec("DELETE FROM audit_entries WHERE id IN (SELECT id FROM audit_entries WHERE created_at < ? LIMIT ?)", oldest, batch)
			deleted = result.RowsAffected
			return result.Error
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Mentions tells whether any entry is about a subject of these kinds.
func (a *AuditLog) Mentions(ctx context.Context, kinds ...string) (bool, error) {
	return queries.Exists[model.AuditEntry](a.store.Read(ctx).SQL.Where("subject_kind IN ?", kinds))
}
