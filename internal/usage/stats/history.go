package stats

import (
	"context"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// Reports reads the statistics in the database.
type Reports struct {
	db    *database.DB
	flush func(context.Context) error
}

// NewReports takes what writes the pending statistics, so that a report has the last call served.
func NewReports(db *database.DB, flush func(context.Context) error) *Reports {
	return &Reports{db, flush}
}

// Query selects statistics of one application, or of a whole service if ApplicationID is 0.
type Query struct {
	ServiceID, ApplicationID model.ID
	Kind                     Kind
	// Item selects one series of the kind. Zero selects them all.
	Item int64
	// Since is included and Until is not.
	Since, Until time.Time
}

// Point is a series' count in the hour that begins at Start. Once rolled up, a day or month is one point at its middle.
type Point struct {
	Item  int64
	Start time.Time
	Value int64
}

// History gives the points that are not zero, oldest first, up to the last call served.
func (r *Reports) History(ctx context.Context, query Query) ([]Point, error) {
	rows := r.statisticsOf(ctx, query.ServiceID, query.ApplicationID, query.Since, query.Until).Where("kind = ?", query.Kind)
	if query.Item != 0 {
		rows = rows.Where("item = ?", query.Item)
	}
	var stored []storedPoint
	err := rows.Select("item, starts_at, value").Order("starts_at, item").Scan(&stored).Error
	points := make([]Point, len(stored))
	for i, row := range stored {
		points[i] = Point{row.Item, time.Unix(row.StartsAt, 0).UTC(), row.Value}
	}
	return points, err
}

func (r *Reports) statisticsOf(ctx context.Context, serviceID, applicationID model.ID, since, until time.Time) *gorm.DB {
	r.Refresh(ctx)
	rows := r.db.Reader.WithContext(ctx).Where("starts_at >= ? AND starts_at < ? AND value <> 0", since.Unix(), until.Unix())
	if applicationID != 0 {
		return rows.Table("application_statistics").Where("application_id = ?", applicationID)
	}
	return rows.Table("service_statistics").Where("service_id = ?", serviceID)
}

// Refresh writes what is pending. While the database takes no writes, what it has is still worth showing.
func (r *Reports) Refresh(ctx context.Context) { _ = r.flush(ctx) }
