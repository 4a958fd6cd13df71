// Package stats keeps usage statistics for people: by the hour, and once they are old by the day and the month.
// Calls note them in a Recorder, the usage store writes that, and Reports reads what is written.
package stats

const (
	secondsPerMinute = 60
	secondsPerHour   = 60 * secondsPerMinute
	secondsPerDay    = 24 * secondsPerHour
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

// HourOf is the start of the hour, in Unix seconds.
func HourOf(unix int64) int64 { return unix / secondsPerHour * secondsPerHour }
