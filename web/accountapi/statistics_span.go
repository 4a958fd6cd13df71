package accountapi

import (
	"time"
	_ "time/tzdata" // the binary may run where there is no zone database

	"gatehouse/internal/model"
)

// step is how much time one value of a report covers.
type step string

const (
	hourly    step = "hour"
	sixHourly step = "6 hours"
	daily     step = "day"
	monthly   step = "month"
)

// start is the beginning of the step that contains t, in t's zone.
func (s step) start(t time.Time) time.Time {
	year, month, day := t.Date()
	switch s {
	case hourly:
		return t.Add(-time.Duration(t.Minute()*60+t.Second()) * time.Second).Truncate(time.Second)
	case sixHourly:
		return time.Date(year, month, day, t.Hour()/6*6, 0, 0, 0, t.Location())
	case daily:
		return time.Date(year, month, day, 0, 0, 0, 0, t.Location())
	default:
		return time.Date(year, month, 1, 0, 0, 0, 0, t.Location())
	}
}

// add moves the start of a step on by n steps.
func (s step) add(t time.Time, n int) time.Time {
	switch s {
	case hourly:
		return t.Add(time.Duration(n) * time.Hour)
	case sixHourly:
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour()+6*n, 0, 0, 0, t.Location())
	case daily:
		return t.AddDate(0, 0, n)
	default:
		return t.AddDate(0, n, 0)
	}
}

// span is a run of whole steps.
type span struct {
	step  step
	since time.Time
	steps int
}

// covering is the shortest span that includes both times.
func (s step) covering(first, last time.Time) span {
	covered := span{step: s, since: s.start(first)}
	for !covered.until().After(last) {
		covered.steps++
	}
	return covered
}

// until is the first moment after the span.
func (s span) until() time.Time { return s.step.add(s.since, s.steps) }

func (s span) previous() span { return span{s.step, s.step.add(s.since, -s.steps), s.steps} }

// span is the time that the query asks about. Eternity begins when the service was created.
func (q usageQuery) span(now, created time.Time) (span, error) {
	zone, err := time.LoadLocation(model.Trim(q.Timezone))
	if err != nil || zone == time.Local {
		return span{}, model.NewInvalid("timezone", "must be a name such as UTC or Europe/Madrid")
	}
	var since, until time.Time
	if q.Since != "" {
		if since, err = model.ParseTime(q.Since, zone); err != nil {
			return span{}, model.NewInvalid("since", "%v", err)
		}
	}
	if q.Until != "" {
		if until, err = model.ParseEndTime(q.Until, zone); err != nil {
			return span{}, model.NewInvalid("until", "%v", err)
		}
	}
	now = now.In(zone)
	switch model.ParsePeriod(q.Period) {
	case model.Day:
		return hourly.period(since, now, 0, 1), nil
	case model.Week:
		return sixHourly.period(since, now, 0, 7), nil
	case model.Month:
		return daily.period(since, now, 1, 0), nil
	case model.Year:
		return monthly.period(since, now, 12, 0), nil
	case model.Eternity:
		return monthly.covering(created.In(zone), now), nil
	}
	if q.Period != "" {
		return span{}, model.NewInvalid("period", "must be one of day, week, month, year, eternity")
	}
	if q.Granularity == "" || q.Since == "" || q.Until == "" {
		return span{}, badRequest("Send either period, or all of granularity, since and until")
	}
	return step(q.Granularity).between(since, until)
}

// period is a span of that many months and days. It begins at since, or else ends with the present step.
func (s step) period(since, now time.Time, months, days int) span {
	if since.IsZero() {
		return s.covering(s.add(s.start(now), 1).AddDate(0, -months, -days), now)
	}
	return s.covering(since, s.start(since).AddDate(0, months, days).Add(-time.Second))
}

func (s step) between(since, until time.Time) (span, error) {
	furthest := map[step]time.Time{
		hourly: since.AddDate(0, 0, 90), daily: since.AddDate(1, 0, 0), monthly: since.AddDate(10, 0, 0),
	}[s]
	// All of the last day is allowed.
	if !until.Before(daily.add(daily.start(furthest), 1)) {
		return span{}, badRequest("The range is too long: at most 90 days by the hour, 1 year by the day or 10 years by the month")
	}
	if until.Before(since) {
		return span{}, model.NewInvalid("until", "can't be before since")
	}
	return s.covering(since, until), nil
}
