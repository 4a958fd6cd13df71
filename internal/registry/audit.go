package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"gatehouse/internal/model"
)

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

// AuditLog lists entries, newest first.
func (r *Registry) AuditLog(ctx context.Context, filter AuditFilter) (model.Page[model.AuditRecord], error) {
	const mostWords, longestSearch = 10, 500
	s, words := r.read(ctx), strings.Fields(filter.Search)
	if len(words) > mostWords || len(filter.Search) > longestSearch {
		return model.Page[model.AuditRecord]{}, model.Refuse("A search can have at most %d words and %d bytes.", mostWords, longestSearch)
	}
	query := where(where(where(s.sql, "channel", filter.Channel), "subject_kind", filter.SubjectKind), "subject_id", filter.SubjectID)
	// A word with a digit rules out most rows, which spares looking for the others.
	slices.SortStableFunc(words, func(a, b string) int {
		return cmp.Compare(strings.IndexFunc(b, unicode.IsDigit), strings.IndexFunc(a, unicode.IsDigit))
	})
	for _, word := range words {
		query = query.Where(s.containing("search_text", word))
	}
	if !filter.Since.IsZero() {
		query = query.Where("created_at >= ?", filter.Since.UTC())
	}
	entries, err := pagedSearch[model.AuditEntry](query, filter.Search, true, filter.Paging)
	records := model.Page[model.AuditRecord]{Paging: entries.Paging, Total: entries.Total, More: entries.More, Items: make([]model.AuditRecord, len(entries.Items))}
	for i := 0; i < len(entries.Items) && err == nil; i++ {
		records.Items[i], err = s.auditRecord(entries.Items[i])
	}
	return records, err
}

func (s store) auditRecord(entry model.AuditEntry) (record model.AuditRecord, err error) {
	record.AuditEntry = entry
	subject := s.sql.Where("id = ?", entry.SubjectID)
	switch entry.SubjectKind {
	case "service":
		record.Exists, err = exists[model.Service](subject)
	case "account":
		record.Exists, err = exists[model.Account](subject)
	case "application":
		record.Exists, err = exists[model.Application](subject)
	case "access token":
		record.Exists, err = exists[model.AccessToken](subject)
	case "admin":
		record.Exists, err = exists[model.User](subject)
	case "user":
		err = subject.Model(&model.User{}).Select("COALESCE(account_id, 0)").Scan(&record.AccountID).Error
		record.Exists = record.AccountID != 0
	}
	return record, err
}

// RecordKeyReveals notes, in one entry, that the actor is being given the keys of these applications.
func (r *Registry) RecordKeyReveals(ctx context.Context, applications []model.Subject) error {
	const mostNamed = 20
	if len(applications) == 0 {
		return nil
	}
	return r.change(ctx, func(c *change) error {
		if len(applications) == 1 {
			return c.audit(applications[0], "revealed the keys")
		}
		var ids []string
		for _, app := range applications[:min(len(applications), mostNamed)] {
			ids = append(ids, app.ID.String())
		}
		named := strings.Join(ids, ", ")
		if more := len(applications) - len(ids); more > 0 {
			named += fmt.Sprintf(" and %d more", more)
		}
		several := model.Subject{Kind: applications[0].Kind, Name: fmt.Sprintf("%d applications", len(applications))}
		return c.audit(several, "revealed the keys of the applications %s", named)
	})
}

// PruneAuditLog deletes the entries older than model.AuditDays, a few at a time so that changes can pass between.
func (r *Registry) PruneAuditLog(ctx context.Context) error {
	const batch = 500
	oldest := r.now().AddDate(0, 0, -model.AuditDays)
	for {
		deleted := r.db.Writer.WithContext(ctx).
			Exec("DELETE FROM audit_entries WHERE id IN (SELECT id FROM audit_entries WHERE created_at < ? LIMIT ?)", oldest, batch)
		if deleted.Error != nil || deleted.RowsAffected < batch {
			return deleted.Error
		}
	}
}
