package usage

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"gatehouse/internal/model"
)

// What redis.lua reads and writes is big-endian: counts as 64-bit integers, times and versions as doubles.
const (
	packedCounterSize = 8*int(model.Eternity) + 16
	packedAdvanceSize = 17
)

func appendCount(out []byte, n int64) []byte { return binary.BigEndian.AppendUint64(out, uint64(n)) }

func appendDouble(out []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(out, math.Float64bits(float64(n)))
}

func readCount(in []byte) int64  { return int64(binary.BigEndian.Uint64(in)) }
func readDouble(in []byte) int64 { return int64(math.Float64frombits(binary.BigEndian.Uint64(in))) }

func (c *counter) appendPacked(out []byte) []byte {
	for _, n := range c.counts {
		out = appendCount(out, n)
	}
	out = appendDouble(appendDouble(out, c.asOf), c.version)
	for _, a := range c.ahead {
		out = append(appendCount(appendDouble(out, a.Minute), a.Value), byte(flag(a.Set)))
	}
	return out
}

func (c *counter) unpack(in []byte) error {
	if len(in) < packedCounterSize || (len(in)-packedCounterSize)%packedAdvanceSize != 0 {
		return errors.New("a counter in Redis is damaged")
	}
	for i := range c.counts {
		c.counts[i], in = readCount(in), in[8:]
	}
	c.asOf, c.version, c.ahead = readDouble(in), readDouble(in[8:]), nil
	for a := range slices.Chunk(in[16:], packedAdvanceSize) {
		c.ahead = append(c.ahead, advance{readDouble(a), readCount(a[8:]), a[16] != 0})
	}
	return nil
}

// appendWindows writes where each period's window around the minute starts and ends, so that the script needs no calendar.
func appendWindows(out []byte, minute int64) []byte {
	at := time.Unix(minute, 0)
	for period := model.Minute; period < model.Eternity; period++ {
		out = appendDouble(appendDouble(out, period.Start(at).Unix()), period.End(at).Unix())
	}
	return appendDouble(appendDouble(out, math.MinInt64), math.MaxInt64)
}

func appendAmount(out []byte, amount Amount, dated bool, minute int64) []byte {
	out = append(appendCount(out, amount.Value), byte(flag(amount.Set)), byte(flag(dated)))
	if dated {
		out = appendWindows(appendDouble(out, minute), minute)
	}
	return out
}

// scriptArguments are a header, the present windows, and five for each seed: field, seed, gathered usage, amount and limits.
func scriptArguments(charge *Charge, seeds counterSet, earlier gathered, seeded bool) []string {
	arguments, out := make([]string, 0, 2+5*len(seeds)), make([]byte, 0, 128)
	add := func(argument []byte) { arguments, out = append(arguments, string(argument)), argument[:0] }
	now := charge.present()
	add(append(appendDouble(appendDouble(out, now.minute), now.horizon), byte(charge.Action), byte(flag(seeded))))
	add(appendWindows(out, now.minute))
	for i := range seeds {
		metricID := seeds[i].metricID
		add(strconv.AppendInt(out, int64(metricID), 10))
		add(seeds[i].appendPacked(out))
		for _, use := range earlier {
			if use.MetricID == metricID {
				out = appendAmount(out, use.Amount, true, use.minute)
			}
		}
		add(out)
		if amount := AmountOf(charge.Amounts, metricID); amount != nil {
			out = appendAmount(out, *amount, charge.dated(), minuteOf(charge.At))
		}
		add(out)
		for _, limit := range charge.Limits {
			if limit.MetricID == metricID {
				out = appendCount(append(out, byte(limit.Period)), limit.Max)
			}
		}
		add(out)
	}
	return arguments
}
