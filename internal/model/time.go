package model

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// maxTimeBytes leaves room for JavaScript's spelling, which names the zone in full.
const maxTimeBytes = 128

var (
	errNoTime        = errors.New("must be a date or a time, such as 2030-01-31 or 2030-01-31 14:00:00")
	errNoSuchTime    = errors.New("names a date or time that does not exist")
	errWrongWeekday  = errors.New("names a weekday that is not that date's")
	errAmbiguousDate = errors.New("could have the day or the month first: write the year first, as in 2030-01-31")
	errAmbiguousZone = errors.New("must give its time zone as UTC or an offset, as in 2030-01-31 14:00 +01:00, and not by name")
)

// The patterns see lower-case text with single spaces.
var (
	leadingWeekday = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|day|sday|nesday|rsday|urday)?\.?,? `)
	// yearLast is what date(1) prints: jan 31 14:00:00 utc 2030.
	yearLast    = regexp.MustCompile(`^([a-z]+ \d\d?) (\d\d?:.+) (\d{4})$`)
	dateFormats = []*regexp.Regexp{
		regexp.MustCompile(`^(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3,9})[-/.](?P<day>\d\d?)`),
		regexp.MustCompile(`^(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)`),
		regexp.MustCompile(`^(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ](?P<month>[a-z]{3,9})\.?,?[-/ ](?P<year>\d{4})`),
		regexp.MustCompile(`^(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})`),
	}
	dayOrMonthFirst = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)`)
	// Each clock format captures the hour, the minute, the second, its fraction, and the a or p of am and pm.
	clockFormats = []*regexp.Regexp{
		regexp.MustCompile(`^(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap])\.?m\.?)?`),
		regexp.MustCompile(`^,? (?:at )?(\d\d?)()()() ?([ap])\.?m\.?`),
		regexp.MustCompile(`^t(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d{1,9}))?)?()`),
	}
	utcFormat = regexp.MustCompile(`^ ?(?:z|utc|gmt|ut)$`)
	// An offset's sign may be a space, which is what an unescaped + becomes in a form. A name after an offset adds nothing.
	offsetFormat = regexp.MustCompile(`^(?: ?(?:utc|gmt))?(?: ?([-+])(\d\d?)| (\d\d?))(?::?(\d\d))?(?: [a-z]{3,5}| ?\([^()]+\)|\[[^\[\]]+\])?$`)
	zoneName     = regexp.MustCompile(`^ ?[a-z][a-z/_ ]*$`)
)

// ParseTime reads a date or a time in its usual spellings, in the zone unless it names its own. It refuses what could
// mean two instants. Its error continues a field's name.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	at, _, err := parseTime(text, zone)
	return at, err
}

// ParseEndTime is ParseTime for the end of a range, where a date alone means all of that day.
func ParseEndTime(text string, zone *time.Location) (time.Time, error) {
	at, dateOnly, err := parseTime(text, zone)
	if dateOnly {
		at = at.AddDate(0, 0, 1).Add(-time.Second)
	}
	return at, err
}

func parseTime(text string, zone *time.Location) (at time.Time, dateOnly bool, err error) {
	if text = Trim(text); len(text) > maxTimeBytes {
		return at, false, errNoTime
	}
	text = strings.ReplaceAll(strings.ToLower(strings.Join(strings.Fields(text), " ")), "\u2212", "-")
	if seconds, ok := unixSeconds(text); ok {
		return time.Unix(seconds, 0).In(zone), false, nil
	}
	day, rest, err := cutDate(text)
	if err != nil {
		return at, false, err
	}
	clock, zoneText, err := cutClock(rest)
	if err != nil {
		return at, false, err
	}
	dateOnly = zoneText == rest
	if dateOnly && rest != "" && !utcFormat.MatchString(rest) {
		return at, false, errNoTime
	}
	in, err := parseZone(zoneText, zone)
	if err != nil {
		return at, false, err
	}
	wall := day.Add(clock)
	at = time.Date(wall.Year(), wall.Month(), wall.Day(), wall.Hour(), wall.Minute(), wall.Second(), wall.Nanosecond(), in)
	// The year 1 would pass for no time at all, and a year of five digits cannot be written back.
	if year := at.UTC().Year(); year < 1000 || year > 9999 {
		return time.Time{}, false, errors.New("must be in a year from 1000 to 9999")
	}
	return at.In(zone), dateOnly, nil
}

// unixSeconds takes ten digits, unless they could also be a date and an hour of this century.
func unixSeconds(text string) (int64, bool) {
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil || len(text) != 10 || seconds < 1e9 {
		return 0, false
	}
	asDate, err := time.Parse("2006010215", text)
	return seconds, err != nil || asDate.Year()/100 != 20
}

// cutDate reads the date that the text begins with, as midnight in UTC.
func cutDate(text string) (day time.Time, rest string, err error) {
	weekday := leadingWeekday.FindStringSubmatch(text)
	if weekday != nil {
		text = text[len(weekday[0]):]
	}
	year, month, dayOfMonth, rest, err := cutDateParts(yearLast.ReplaceAllString(text, "$1 $3 $2"))
	if err != nil {
		return day, "", err
	}
	day = time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	switch {
	case int(day.Month()) != month || day.Day() != dayOfMonth:
		return day, "", errNoSuchTime
	case weekday != nil && !strings.EqualFold(day.Weekday().String()[:3], weekday[1]):
		return day, "", errWrongWeekday
	}
	return day, rest, nil
}

func cutDateParts(text string) (year, month, day int, rest string, err error) {
	for _, format := range dateFormats {
		if found := format.FindStringSubmatch(text); found != nil {
			part := func(name string) string { return found[format.SubexpIndex(name)] }
			month, err = monthNumber(part("month"))
			return digitsValue(part("year")), month, digitsValue(part("day")), text[len(found[0]):], err
		}
	}
	found := dayOrMonthFirst.FindStringSubmatch(text)
	if found == nil {
		return 0, 0, 0, "", errNoTime
	}
	first, second := digitsValue(found[1]), digitsValue(found[2])
	if month, day = min(first, second), max(first, second); len(found[3]) < 4 || day <= 12 && day != month {
		return 0, 0, 0, "", errAmbiguousDate
	}
	return digitsValue(found[3]), month, day, text[len(found[0]):], nil
}

// monthNumber reads a number, or three or more letters of an English name.
func monthNumber(text string) (int, error) {
	if number, err := strconv.Atoi(text); err == nil {
		return number, nil
	}
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), text) {
			return int(month), nil
		}
	}
	return 0, errNoTime
}

// cutClock reads the time of day that the text begins with, if any.
func cutClock(text string) (sinceMidnight time.Duration, rest string, err error) {
	for _, format := range clockFormats {
		found := format.FindStringSubmatch(text)
		if found == nil {
			continue
		}
		hour, minute, second, half := digitsValue(found[1]), digitsValue(found[2]), digitsValue(found[3]), found[5]
		if hour > 23 || minute > 59 || second > 59 || half != "" && (hour < 1 || hour > 12) {
			return 0, "", errNoSuchTime
		}
		if half != "" {
			hour %= 12
		}
		if half == "p" {
			hour += 12
		}
		nanoseconds := digitsValue((found[4] + "000000000")[:9])
		return time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(nanoseconds), text[len(found[0]):], nil
	}
	return 0, text, nil
}

// parseZone refuses abbreviations: CST and IST each name three zones.
func parseZone(text string, unnamed *time.Location) (*time.Location, error) {
	found := offsetFormat.FindStringSubmatch(text)
	switch {
	case text == "":
		return unnamed, nil
	case utcFormat.MatchString(text):
		return time.UTC, nil
	case zoneName.MatchString(text):
		return nil, errAmbiguousZone
	case found == nil:
		return nil, errNoTime
	}
	hours, minutes := digitsValue(found[2]+found[3]), digitsValue(found[4])
	if hours > 14 || minutes > 59 {
		return nil, errNoSuchTime
	}
	offset := hours*3600 + minutes*60
	if found[1] == "-" {
		offset = -offset
	}
	return time.FixedZone("", offset), nil
}

// digitsValue reads what a pattern has matched as digits. None are zero.
func digitsValue(digits string) int {
	number, _ := strconv.Atoi(digits)
	return number
}
