package stats

import (
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"gatehouse/internal/model"
)

// Span is a run of whole hours, days or months in UTC.
type Span struct {
	Step model.Period
	// Starts holds the beginning of each step, oldest first.
	Starts []time.Time
}

// SpanUpTo is the span of so many steps whose last contains t.
func SpanUpTo(t time.Time, step model.Period, steps int) Span {
	span := Span{Step: step, Starts: make([]time.Time, steps)}
	for i := range slices.Backward(span.Starts) {
		span.Starts[i] = step.Start(t)
		t = span.Starts[i].Add(-time.Second)
	}
	return span
}

// Since is the first moment of the span.
func (s Span) Since() time.Time { return s.Starts[0] }

// Until is the first moment after it.
func (s Span) Until() time.Time { return s.Step.End(s.Starts[len(s.Starts)-1]) }

// Summary holds a value for each step of a span, for every series that was counted in it.
type Summary struct {
	Span
	values map[Series][]int64
}

// Values gives a series' count in each step.
func (s Summary) Values(series Series) []int64 {
	return s.Combined(series.Kind, func(item int64) bool { return item == series.Item })
}

// Combined adds up, step by step, the series of a kind that are wanted.
func (s Summary) Combined(kind Kind, wanted func(item int64) bool) []int64 {
	sums := make([]int64, len(s.Starts))
	for series, values := range s.values {
		if series.Kind == kind && wanted(series.Item) {
			for i, value := range values {
				sums[i] = model.AddCounts(sums[i], value)
			}
		}
	}
	return sums
}

// Counted lists the series of a kind that have any count, by item.
func (s Summary) Counted(kind Kind) []Series {
	var counted []Series
	for series := range s.values {
		if series.Kind == kind {
			counted = append(counted, series)
		}
	}
	sort.Slice(counted, func(i, j int) bool { return counted[i].Item < counted[j].Item })
	return counted
}

// Total adds values up as model.AddCounts does.
func Total(values []int64) (total int64) {
	for _, value := range values {
		total = model.AddCounts(total, value)
	}
	return total
}

// storedPoint is a row of either table of statistics.
type storedPoint struct {
	Owner                 model.ID
	Kind                  Kind
	Item, StartsAt, Value int64
}

func (s *Summary) add(row storedPoint) {
	series := Series{row.Kind, row.Item}
	if s.values[series] == nil {
		s.values[series] = make([]int64, len(s.Starts))
	}
	step := sort.Search(len(s.Starts), func(i int) bool { return s.Starts[i].Unix() > row.StartsAt }) - 1
	s.values[series][step] = model.AddCounts(s.values[series][step], row.Value)
}

// OfService gives every series of a whole service, up to the last call served.
func (r *Reports) OfService(ctx context.Context, serviceID model.ID, span Span) (Summary, error) {
	return r.summarize(ctx, serviceID, 0, span)
}

// OfApplication is OfService for one application.
func (r *Reports) OfApplication(ctx context.Context, applicationID model.ID, span Span) (Summary, error) {
	return r.summarize(ctx, 0, applicationID, span)
}

func (r *Reports) summarize(ctx context.Context, serviceID, applicationID model.ID, span Span) (Summary, error) {
	var rows []storedPoint
	err := r.statisticsOf(ctx, serviceID, applicationID, span.Since(), span.Until()).Select("kind, item, starts_at, value").Scan(&rows).Error
	summary := Summary{span, map[Series][]int64{}}
	for _, row := range rows {
		summary.add(row)
	}
	return summary, err
}

// AllHits is the series in which Overall adds up the hits of every service.
func AllHits() Series { return Series{Kind: OfMetric} }

// Overall adds up all services as they were last written. Of their metrics it has only AllHits.
func (r *Reports) Overall(ctx context.Context, span Span) (Summary, error) {
	// A sum of integers would fail where it overflows.
	const query = `SELECT kind, CASE WHEN kind = ? THEN 0 ELSE item END AS item, starts_at, SUM(CAST(value AS DOUBLE PRECISION)) AS total
		FROM service_statistics
		WHERE starts_at >= ? AND starts_at < ? AND (kind <> ? OR item IN (SELECT id FROM metrics WHERE system_name = ?))
		GROUP BY 1, 2, 3`
	var rows []struct {
		Kind           Kind
		Item, StartsAt int64
		Total          float64
	}
	err := r.db.Reader.WithContext(ctx).Raw(query, OfMetric, span.Since().Unix(), span.Until().Unix(), OfMetric, model.Hits).Scan(&rows).Error
	summary := Summary{span, map[Series][]int64{}}
	for _, row := range rows {
		value := int64(math.MaxInt64)
		if row.Total < math.MaxInt64 {
			value = int64(max(row.Total, 0))
		}
		summary.add(storedPoint{Kind: row.Kind, Item: row.Item, StartsAt: row.StartsAt, Value: value})
	}
	return summary, err
}
