package stats

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// rollUpBatch is how many rows one transaction moves, which keeps it to a few milliseconds.
const rollUpBatch = 200

// KeptSince is the time from which statistics can still be told apart by the hour, day or month.
// Each has a day to spare, for reports in other time zones.
func KeptSince(step model.Period, now time.Time) time.Time {
	switch step {
	case model.Hour:
		return model.Day.Start(now.AddDate(0, 0, -91))
	case model.Day:
		return model.Month.Start(now.AddDate(-1, 0, -1))
	default:
		return model.Month.Start(now.AddDate(-10, 0, -1))
	}
}

// middle is the hour under which a day's or month's total is stored. Unlike the start, it has the same date in nearly
// every time zone.
func middle(period model.Period, t time.Time) int64 {
	start := period.Start(t)
	if period == model.Month {
		start = start.AddDate(0, 0, 14)
	}
	return start.Unix() + secondsPerDay/2
}

// age is a stretch of time whose rows are gathered into one for each period, or dropped if that is zero.
type age struct {
	since, until int64
	into         model.Period
}

func agesAt(now time.Time) []age {
	hours, days, months := KeptSince(model.Hour, now), KeptSince(model.Day, now), KeptSince(model.Month, now)
	ages := []age{{since: math.MinInt64, until: months.Unix()}}
	// The rows to move are those between one middle and the next, so the index leads past all that is done.
	for start := months; start.Before(hours); {
		period := model.Day
		if start.Before(days) {
			period = model.Month
		}
		mid, end := middle(period, start), period.End(start)
		ages = append(ages, age{start.Unix(), mid, period}, age{mid + 1, end.Unix(), period})
		start = end
	}
	return ages
}

// RollUp gathers old hours into days and old days into months, and drops the oldest months. Totals stay the same at
// every moment, so it can be stopped anywhere.
func (r *Reports) RollUp(ctx context.Context, now time.Time) error {
	for _, owner := range []string{"service", "application"} {
		var oldest *int64
		if err := r.db.Reader.WithContext(ctx).Table(owner + "_statistics").Select("MIN(starts_at)").Scan(&oldest).Error; err != nil {
			return fmt.Errorf("find the oldest statistics: %w", err)
		}
		for _, stretch := range agesAt(now) {
			for more := oldest != nil && *oldest < stretch.until; more; {
				var err error
				if more, err = r.rollUpSome(ctx, owner, stretch); err != nil {
					return fmt.Errorf("roll up %s statistics: %w", owner, err)
				}
			}
		}
	}
	return nil
}

func (r *Reports) rollUpSome(ctx context.Context, owner string, stretch age) (more bool, err error) {
	take := fmt.Sprintf(`DELETE FROM %[1]s_statistics WHERE (%[1]s_id, kind, item, starts_at) IN (
			SELECT %[1]s_id, kind, item, starts_at FROM %[1]s_statistics WHERE starts_at >= ? AND starts_at < ? LIMIT ?)
		RETURNING %[1]s_id AS owner, kind, item, starts_at, value`, owner)
	var taken []storedPoint
	err = r.db.Write(ctx, func(tx *gorm.DB) error {
		if err := tx.Raw(take, stretch.since, stretch.until, rollUpBatch).Scan(&taken).Error; err != nil || stretch.into == 0 {
			return err
		}
		moved := make([]ownedTally, len(taken))
		for i, row := range taken {
			moved[i] = ownedTally{row.Owner, Tally{Series{row.Kind, row.Item}, middle(stretch.into, time.Unix(row.StartsAt, 0)), row.Value}}
		}
		return addTallies(tx, owner, moved)
	})
	return len(taken) == rollUpBatch, cmp.Or(err, ctx.Err())
}
