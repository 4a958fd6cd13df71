package stats

import (
	"cmp"
	"slices"
	"time"

	"gatehouse/internal/lib/idtable"
	"gatehouse/internal/model"
)

// A time of use that lies more than maxLead ahead was noted under a clock that has since been corrected.
const maxLead = secondsPerHour

// Recorder gathers, by the hour, what has been counted since the last write.
type Recorder struct {
	pending *idtable.Locked[inlinePending]
}

// Pending is one application's share of that.
type Pending struct {
	ServiceID model.ID
	Tallies   []Tally
	// FirstToday is the first call, in Unix seconds, of the latest day that had any.
	FirstToday   int64
	FirstUnsaved bool
	// Keys has the latest use of each key in use.
	Keys []KeyUse
}

// inlinePending has room beside it for what a call brings: a metric, a status and a key.
type inlinePending struct {
	Pending
	tallySpace [2]Tally
	keySpace   [1]KeyUse
}

// KeyUse is kept to the minute, so that a busy key costs one write a minute.
type KeyUse struct {
	KeyID   model.ID
	Minute  int64
	Unsaved bool
}

// Tally is a series' count in the hour that begins at Hour.
type Tally struct {
	Series
	Hour, Value int64
}

// NewRecorder makes an empty one.
func NewRecorder() *Recorder {
	return &Recorder{pending: idtable.NewLocked(func(s *inlinePending) { s.Tallies, s.Keys = s.tallySpace[:0], s.keySpace[:0] })}
}

// Call is a call, or a reported transaction, that has been counted.
type Call struct {
	ServiceID, ApplicationID model.ID
	// KeyID is the key that it came with, or 0.
	KeyID model.ID
	// At is when the usage happened, and Now when it was counted, in Unix seconds.
	At, Now int64
}

// Use is what a call added to one metric.
type Use struct {
	MetricID model.ID
	Value    int64
}

// AddCall notes a call and its usage.
func (r *Recorder) AddCall(call Call, usage []Use) {
	locked := r.pending.Lock(call.ApplicationID)
	defer locked.Unlock()
	pending := &locked.Value
	pending.ServiceID = call.ServiceID
	for _, use := range usage {
		pending.add(Tally{Series{OfMetric, int64(use.MetricID)}, HourOf(call.At), use.Value})
	}
	if call.KeyID != 0 {
		pending.noteKey(KeyUse{call.KeyID, call.Now / secondsPerMinute * secondsPerMinute, true})
	}
	if call.At/secondsPerDay > pending.FirstToday/secondsPerDay || pending.FirstToday > call.Now+maxLead {
		pending.FirstToday, pending.FirstUnsaved = call.At, true
	}
	r.pending.MarkChanged(locked)
}

// AddOne notes one more of a series for an application, or with ID 0 for its service alone.
func (r *Recorder) AddOne(serviceID, applicationID model.ID, series Series, at time.Time) {
	// A service's own statistics are kept under an ID that no application has.
	locked := r.pending.Lock(cmp.Or(applicationID, -serviceID))
	defer locked.Unlock()
	locked.Value.ServiceID = serviceID
	locked.Value.add(Tally{series, HourOf(at.Unix()), 1})
	r.pending.MarkChanged(locked)
}

func (s *Pending) add(more Tally) {
	for i := range s.Tallies {
		if t := &s.Tallies[i]; t.Series == more.Series && t.Hour == more.Hour {
			t.Value = model.AddCounts(t.Value, more.Value)
			return
		}
	}
	s.Tallies = append(s.Tallies, more)
}

func (s *Pending) noteKey(use KeyUse) {
	for i := range s.Keys {
		if known := &s.Keys[i]; known.KeyID == use.KeyID {
			if use.Minute > known.Minute || known.Minute > use.Minute+maxLead {
				*known = use
			}
			return
		}
	}
	s.Keys = append(slices.DeleteFunc(s.Keys, func(old KeyUse) bool { return !old.Unsaved && old.Minute < use.Minute }), use)
}

// merge adds what another has not saved.
func (s *Pending) merge(other *Pending) {
	for _, t := range other.Tallies {
		s.add(t)
	}
	for _, use := range other.Keys {
		s.Keys = slices.DeleteFunc(s.Keys, func(known KeyUse) bool { return known.KeyID == use.KeyID && !known.Unsaved })
		s.noteKey(use)
	}
	if other.FirstUnsaved && (!s.FirstUnsaved || other.FirstToday/secondsPerDay > s.FirstToday/secondsPerDay) {
		s.FirstToday, s.FirstUnsaved = other.FirstToday, true
	}
}
