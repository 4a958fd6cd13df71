package usage

import (
	"cmp"
	"slices"
	"time"

	"gatehouse/internal/lib/idtable"
	"gatehouse/internal/model"
)

const (
	secondsPerHour = 60 * secondsPerMinute
	secondsPerDay  = 24 * secondsPerHour
	// A time of use that lies more than maxLead ahead was noted under a clock that has since been corrected.
	maxLead = secondsPerHour
)

// Kind is what a Series counts. The numbers are stored.
type Kind uint8

// The kinds.
const (
	// OfMetric counts the usage of the metric whose ID is the item.
	OfMetric Kind = 1
	// OfStatus counts the responses whose HTTP status is the item.
	OfStatus Kind = 2
	// OfRefusal counts the refusals whose reason has the item as its number.
	OfRefusal Kind = 3
)

// Series is one thing that is counted over time.
type Series struct {
	Kind Kind
	Item int64
}

// Statistics gathers, by the hour, what has been counted since the last write.
type Statistics struct {
	sheets *idtable.Locked[shelvedSheet]
}

// sheet is one application's share of that.
type sheet struct {
	serviceID model.ID
	tallies   []tally
	// firstToday is the first call, in Unix seconds, of the latest day that had any.
	firstToday   int64
	firstUnsaved bool
	// keys has the latest use of each key in use.
	keys []keyUse
}

// shelvedSheet has room beside it for what a call brings: a metric, a status and a key.
type shelvedSheet struct {
	sheet
	tallySpace [2]tally
	keySpace   [1]keyUse
}

// keyUse is kept to the minute, so that a busy key costs one write a minute.
type keyUse struct {
	keyID   model.ID
	minute  int64
	unsaved bool
}

type tally struct {
	Series
	hour, value int64
}

// NewStatistics makes empty statistics.
func NewStatistics() *Statistics {
	return &Statistics{sheets: idtable.NewLocked(func(s *shelvedSheet) { s.tallies, s.keys = s.tallySpace[:0], s.keySpace[:0] })}
}

// AddUsage notes a charge that has been counted.
func (s *Statistics) AddUsage(charge *Charge) {
	at := charge.At.Unix()
	locked := s.sheets.Lock(charge.ApplicationID)
	defer locked.Unlock()
	sheet := &locked.Value
	sheet.serviceID = charge.ServiceID
	for _, amount := range charge.Amounts {
		sheet.add(tally{Series{OfMetric, int64(amount.MetricID)}, hourOf(at), amount.Added})
	}
	if charge.KeyID != 0 {
		sheet.noteKey(keyUse{charge.KeyID, minuteOf(charge.Now), true})
	}
	if at/secondsPerDay > sheet.firstToday/secondsPerDay || sheet.firstToday > charge.Now.Unix()+maxLead {
		sheet.firstToday, sheet.firstUnsaved = at, true
	}
	s.sheets.MarkChanged(locked)
}

// AddOne notes one more of a series for an application, or with ID 0 for its service alone.
func (s *Statistics) AddOne(serviceID, applicationID model.ID, series Series, at time.Time) {
	// A service's own sheet is shelved under an ID that no application has.
	locked := s.sheets.Lock(cmp.Or(applicationID, -serviceID))
	defer locked.Unlock()
	locked.Value.serviceID = serviceID
	locked.Value.add(tally{series, hourOf(at.Unix()), 1})
	s.sheets.MarkChanged(locked)
}

func hourOf(unix int64) int64 { return unix / secondsPerHour * secondsPerHour }

func (s *sheet) add(more tally) {
	for i := range s.tallies {
		if t := &s.tallies[i]; t.Series == more.Series && t.hour == more.hour {
			t.value = model.AddCounts(t.value, more.value)
			return
		}
	}
	s.tallies = append(s.tallies, more)
}

func (s *sheet) noteKey(use keyUse) {
	for i := range s.keys {
		if known := &s.keys[i]; known.keyID == use.keyID {
			if use.minute > known.minute || known.minute > use.minute+maxLead {
				*known = use
			}
			return
		}
	}
	s.keys = append(slices.DeleteFunc(s.keys, func(old keyUse) bool { return !old.unsaved && old.minute < use.minute }), use)
}

// merge adds what another sheet has not saved.
func (s *sheet) merge(other *sheet) {
	for _, t := range other.tallies {
		s.add(t)
	}
	for _, use := range other.keys {
		s.keys = slices.DeleteFunc(s.keys, func(known keyUse) bool { return known.keyID == use.keyID && !known.unsaved })
		s.noteKey(use)
	}
	if other.firstUnsaved && (!s.firstUnsaved || other.firstToday/secondsPerDay > s.firstToday/secondsPerDay) {
		s.firstToday, s.firstUnsaved = other.firstToday, true
	}
}

// savedSheet is a sheet on its way to the database.
type savedSheet struct {
	applicationID model.ID
	sheet
}

func (s *Statistics) takeUnsaved(b *batch) {
	s.sheets.Drain(func(id model.ID, shelved *shelvedSheet) {
		firstTally, firstKey := len(b.tallySpace), len(b.keySpace)
		b.tallySpace = append(b.tallySpace, shelved.tallies...)
		for i, use := range shelved.keys {
			if use.unsaved {
				b.keySpace, shelved.keys[i].unsaved = append(b.keySpace, use), false
			}
		}
		saved := savedSheet{id, shelved.sheet}
		saved.tallies, saved.keys = b.tallySpace[firstTally:], b.keySpace[firstKey:]
		b.sheets = append(b.sheets, saved)
		shelved.tallies, shelved.firstUnsaved = shelved.tallySpace[:0], false
	})
}

// putBack returns sheets whose write failed.
func (s *Statistics) putBack(unsaved []savedSheet) {
	for i := range unsaved {
		s.restore(&unsaved[i])
	}
}

func (s *Statistics) restore(saved *savedSheet) {
	locked := s.sheets.Lock(saved.applicationID)
	defer locked.Unlock()
	locked.Value.merge(&saved.sheet)
	s.sheets.MarkChanged(locked)
}
