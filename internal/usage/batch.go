package usage

import (
	"encoding/binary"
	"errors"
	"math"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

// batchFormat is the first number of an encoded batch.
const batchFormat = 1

// batch is the usage of one write.
type batch struct {
	counters   []savedCounter
	statistics stats.Batch
}

// emptied is an empty batch in b's memory.
func (b batch) emptied() batch {
	return batch{b.counters[:0], b.statistics.Emptied()}
}

func (b batch) size() int { return max(len(b.counters), len(b.statistics.Entries)) }

// encode writes signed varints, in the order that decodeBatch reads them. Times are relative to the first one, to be short.
func (b batch) encode() []byte {
	out := make([]byte, 0, 24*len(b.counters)+24*len(b.statistics.Entries))
	put := func(numbers ...int64) {
		for _, n := range numbers {
			out = binary.AppendVarint(out, n)
		}
	}
	var base int64
	if len(b.counters) > 0 {
		base = stats.HourOf(b.counters[0].asOf)
	}
	put(batchFormat, base, int64(len(b.counters)))
	for i := range b.counters {
		c := &b.counters[i]
		put(int64(c.applicationID), int64(c.metricID), c.asOf-base, c.version)
		put(c.counts[:]...)
		put(int64(len(c.ahead)))
		for _, a := range c.ahead {
			put(a.Minute-base, a.Value, flag(a.Set))
		}
	}
	put(int64(len(b.statistics.Entries)))
	for i := range b.statistics.Entries {
		s := &b.statistics.Entries[i]
		put(int64(s.ApplicationID), flag(s.FirstUnsaved)*s.FirstToday, int64(len(s.Tallies)))
		for _, t := range s.Tallies {
			put(int64(t.Kind), t.Item, t.Hour-base, t.Value)
		}
		put(int64(len(s.Keys)))
		for _, use := range s.Keys {
			put(int64(use.KeyID), use.Minute-base)
		}
	}
	return out
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

var errDamagedJournal = errors.New("the usage journal is damaged")

// decodeBatch visits what a batch holds, up to any damage. The entry is reused between visits.
func decodeBatch(in []byte, eachCounter func(savedCounter), eachEntry func(*stats.Entry)) error {
	damaged := false
	next := func() int64 {
		n, width := binary.Varint(in)
		damaged = damaged || width <= 0
		in = in[max(width, 0):]
		return n
	}
	upTo := func(most int64) int64 {
		n := next()
		if damaged = damaged || n < 0 || n > most; damaged {
			return 0
		}
		return n
	}
	// Each item of a list takes two bytes or more.
	count := func() int64 { return upTo(int64(len(in) / 2)) }
	if next() != batchFormat {
		return errors.New("the usage journal is in an unknown format")
	}
	base := next()
	for range count() {
		c := savedCounter{model.ID(next()), counter{metricID: model.ID(next()), asOf: base + next(), version: next()}}
		for i := range c.counts {
			c.counts[i] = next()
		}
		for range count() {
			c.ahead = append(c.ahead, advance{base + next(), next(), next() != 0})
		}
		if damaged {
			return errDamagedJournal
		}
		eachCounter(c)
	}
	var s stats.Entry
	for range count() {
		s.ApplicationID, s.FirstToday, s.Tallies, s.Keys = model.ID(next()), next(), s.Tallies[:0], s.Keys[:0]
		s.FirstUnsaved = s.FirstToday != 0
		for range count() {
			s.Tallies = append(s.Tallies, stats.Tally{Series: stats.Series{Kind: stats.Kind(upTo(math.MaxUint8)), Item: next()}, Hour: base + next(), Value: next()})
		}
		for range count() {
			s.Keys = append(s.Keys, stats.KeyUse{KeyID: model.ID(next()), Minute: base + next(), Unsaved: true})
		}
		if damaged {
			return errDamagedJournal
		}
		eachEntry(&s)
	}
	if damaged || len(in) > 0 {
		return errDamagedJournal
	}
	return nil
}
