package usage

import (
	"encoding/binary"
	"errors"
	"math"

	"gatehouse/internal/model"
)

// batchFormat is the first number of an encoded batch.
const batchFormat = 1

// batch is the usage of one write.
type batch struct {
	counters []savedCounter
	sheets   []savedSheet
	// The sheets' tallies and keys are slices of these.
	tallySpace []tally
	keySpace   []keyUse
}

// emptied is an empty batch in b's memory.
func (b batch) emptied() batch {
	return batch{b.counters[:0], b.sheets[:0], b.tallySpace[:0], b.keySpace[:0]}
}

func (b batch) size() int { return max(len(b.counters), len(b.sheets)) }

// encode writes signed varints, in the order that decodeBatch reads them. Times are relative to the first one, to be short.
func (b batch) encode() []byte {
	out := make([]byte, 0, 24*len(b.counters)+24*len(b.sheets))
	put := func(numbers ...int64) {
		for _, n := range numbers {
			out = binary.AppendVarint(out, n)
		}
	}
	var base int64
	if len(b.counters) > 0 {
		base = hourOf(b.counters[0].asOf)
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
	put(int64(len(b.sheets)))
	for i := range b.sheets {
		s := &b.sheets[i]
		put(int64(s.applicationID), flag(s.firstUnsaved)*s.firstToday, int64(len(s.tallies)))
		for _, t := range s.tallies {
			put(int64(t.Kind), t.Item, t.hour-base, t.value)
		}
		put(int64(len(s.keys)))
		for _, use := range s.keys {
			put(int64(use.keyID), use.minute-base)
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

// decodeBatch visits what a batch holds, up to any damage. The sheet is reused between visits.
func decodeBatch(in []byte, eachCounter func(savedCounter), eachSheet func(*savedSheet)) error {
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
	var s savedSheet
	for range count() {
		s.applicationID, s.firstToday, s.tallies, s.keys = model.ID(next()), next(), s.tallies[:0], s.keys[:0]
		s.firstUnsaved = s.firstToday != 0
		for range count() {
			s.tallies = append(s.tallies, tally{Series{Kind(upTo(math.MaxUint8)), next()}, base + next(), next()})
		}
		for range count() {
			s.keys = append(s.keys, keyUse{model.ID(next()), base + next(), true})
		}
		if damaged {
			return errDamagedJournal
		}
		eachSheet(&s)
	}
	if damaged || len(in) > 0 {
		return errDamagedJournal
	}
	return nil
}
