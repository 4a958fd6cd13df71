// Package ranking finds the busiest applications and those nearest to a limit, from the directory and the counters.
package ranking

import (
	"cmp"
	"slices"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

const (
	// Length is how many applications a list holds at most.
	Length = 8
	// NearShare is the share of a limit from which an application is near it.
	NearShare = 0.8
)

// Ranking is how the applications stood at one time. The zero value means that none has been made yet.
type Ranking struct {
	At time.Time
	// Busiest are ordered by their hits on the day of At.
	Busiest []Entry
	// NearLimit has each application's fullest limit, fullest first. NearLimitTotal also counts those left off.
	NearLimit      []Entry
	NearLimitTotal int
}

// ApplicationIDs names the applications of both lists.
func (r Ranking) ApplicationIDs() (ids []model.ID) {
	for _, entry := range slices.Concat(r.Busiest, r.NearLimit) {
		ids = append(ids, entry.ApplicationID)
	}
	return ids
}

// Entry is an application's use of something.
type Entry struct {
	ApplicationID model.ID
	Used          int64
	// Limit, and the friendly name of its Metric, are set in NearLimit.
	Limit  model.Quota
	Metric string
	score  float64
}

func rank(applications *directory.Directory, counters *usage.Memory, now time.Time) Ranking {
	ranking := Ranking{At: now}
	counters.Survey(now, func(countersID model.ID, reading usage.Reading) {
		app := applications.CountingOn(countersID)
		if app == nil {
			return
		}
		if service := applications.Service(app.ServiceID); service != nil {
			if hits := reading.Count(service.Metric(model.Hits).ID, model.Day); hits > 0 {
				ranking.Busiest = admit(ranking.Busiest, Entry{ApplicationID: app.ID, Used: hits, score: float64(hits)})
			}
		}
		if fullest := fullestLimit(app, reading); fullest.score >= NearShare {
			ranking.NearLimit = admit(ranking.NearLimit, fullest)
			ranking.NearLimitTotal++
		}
	})
	return ranking
}

// fullestLimit passes over applications that cannot call anyway, and limits of 0, which switch a metric off.
func fullestLimit(app *directory.Application, reading usage.Reading) (fullest Entry) {
	if app.State != model.ApplicationLive || app.AccountStopped() {
		return fullest
	}
	plan := app.Plan()
	for i, limit := range plan.Limits {
		if limit.Max == 0 {
			continue
		}
		used := reading.Count(limit.MetricID, limit.Period)
		if share := float64(used) / float64(limit.Max); share > fullest.score {
			fullest = Entry{app.ID, used, limit, plan.Metrics[i].FriendlyName, share}
		}
	}
	return fullest
}

// admit puts the entry in its place, and keeps the list to its Length.
func admit(list []Entry, entry Entry) []Entry {
	place, _ := slices.BinarySearchFunc(list, entry, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(a.ApplicationID, b.ApplicationID))
	})
	if place >= Length {
		return list
	}
	return slices.Insert(list[:min(len(list), Length-1)], place, entry)
}
