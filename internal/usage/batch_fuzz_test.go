package usage

import (
	"bytes"
	"encoding/binary"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

func decodeWhole(in []byte) (b batch, err error) {
	err = decodeBatch(in, func(c savedCounter) { b.counters = append(b.counters, c) }, func(s *stats.Entry) {
		own := *s
		own.Tallies, own.Keys = append([]stats.Tally(nil), s.Tallies...), append([]stats.KeyUse(nil), s.Keys...)
		b.statistics.Entries = append(b.statistics.Entries, own)
	})
	return b, err
}

func sampleBatch() batch {
	const minute = 1_800_000_060
	return batch{
		counters: []savedCounter{
			{7, counter{metricID: 2, asOf: minute, version: 3, counts: [model.Eternity]int64{1, 2, 3, 4, 5, 6, math.MaxInt64}}},
			{8, counter{metricID: 2, asOf: minute - 7200, ahead: []advance{{minute + 60, 5, true}, {minute + 120, 1, false}}}},
		},
		statistics: stats.Batch{Entries: []stats.Entry{
			{ApplicationID: 7, Pending: stats.Pending{Tallies: []stats.Tally{
				{Series: stats.Series{Kind: stats.OfMetric, Item: 2}, Hour: stats.HourOf(minute), Value: -4},
				{Series: stats.Series{Kind: stats.OfStatus, Item: 200}, Hour: stats.HourOf(minute), Value: 1},
			}}},
			{ApplicationID: 8, Pending: stats.Pending{FirstToday: minute, FirstUnsaved: true, Keys: []stats.KeyUse{{KeyID: 9, Minute: minute, Unsaved: true}}}},
		}},
	}
}

func varints(numbers ...int64) (out []byte) {
	for _, n := range numbers {
		out = binary.AppendVarint(out, n)
	}
	return out
}

func damagedBatches() map[string][]byte {
	return map[string][]byte{
		"a negative length":      varints(batchFormat, 0, -1, 0),
		"a length past the end":  append(varints(batchFormat, 0, math.MaxInt64), bytes.Repeat([]byte{0xff}, 5000)...),
		"a kind that wraps to 1": varints(batchFormat, 0, 0, 1, 7, 0, 1, 257, 2, 0, 1, 0),
	}
}

func TestADamagedBatchIsRefusedBeforeItsDamageIsVisited(t *testing.T) {
	for name, in := range damagedBatches() {
		if b, err := decodeWhole(in); err == nil || b.size() > 0 {
			t.Errorf("%s: %d visits, %v", name, b.size(), err)
		}
	}
	whole := sampleBatch()
	encoded := whole.encode()
	if b, err := decodeWhole(encoded); err != nil || !reflect.DeepEqual(b, whole) {
		t.Fatalf("got %+v, %v", b, err)
	}
	for cut := range encoded {
		b, err := decodeWhole(encoded[:cut])
		genuine := batch{counters: append([]savedCounter(nil), whole.counters[:len(b.counters)]...)}
		genuine.statistics.Entries = append(genuine.statistics.Entries, whole.statistics.Entries[:len(b.statistics.Entries)]...)
		if err == nil || !reflect.DeepEqual(b, genuine) {
			t.Errorf("cut to %d bytes: got %+v, %v", cut, b, err)
		}
	}
}

func FuzzDecodeBatch(f *testing.F) {
	f.Add(batch{}.encode())
	f.Add(sampleBatch().encode())
	for _, in := range damagedBatches() {
		f.Add(in)
	}
	f.Fuzz(func(t *testing.T, in []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		b, err := decodeWhole(in)
		runtime.ReadMemStats(&after)
		// The allowance is for what other goroutines allocate meanwhile.
		if used := after.TotalAlloc - before.TotalAlloc; used > uint64(200*len(in)+1<<20) {
			t.Fatalf("%d bytes took %d", len(in), used)
		}
		if err != nil {
			return
		}
		if again, err := decodeWhole(b.encode()); err != nil || !reflect.DeepEqual(again, b) {
			t.Fatalf("%+v came back as %+v, %v", b, again, err)
		}
		for _, altered := range [][]byte{in[:len(in)-1], append(slices.Clone(in), 0)} {
			if _, err := decodeWhole(altered); err == nil {
				t.Fatalf("%x is accepted, and so is %x", in, altered)
			}
		}
		// A start and a fold hand it on like this.
		if err := decodeBatch(in, NewMemory().restore, stats.NewRecorder().Restore); err != nil {
			t.Fatal(err)
		}
	})
}
