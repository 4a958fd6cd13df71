package model_test

import (
	"strings"
	"testing"
	"time"

	"gatehouse/internal/model"
)

// fiveHoursWest shows whether a spelling took the given zone or its own.
var fiveHoursWest = time.FixedZone("", -5*3600)

func timeSpellings() map[string][]string {
	return map[string][]string{
		"2030-01-31T05:00:00Z": {
			"2030-01-31", " 2030/1/31\r\n", "2030.01.31", "20300131", "31 Jan 2030", "31-JAN-2030", "January 31st, 2030", "Thursday, 31 January 2030",
			"31/01/2030", "1/31/2030", "31.01.2030", "\ufeff2030-01-31T00:00", "2030-01-31 12:00 AM",
		},
		"2030-01-31T19:00:00Z": {
			"2030-01-31T14:00", "2030-01-31 14:00", "2030-01-31\u00a014:00:00", "2030-01-31 2pm", "Jan 31, 2030 at 2:00 p.m.",
			"1/31/2030, 2:00:00\u202fPM", "20300131T140000", "Thu Jan 31 14:00:00 2030",
		},
		"2030-01-31T14:00:00Z": {
			"2030-01-31T14:00Z", "2030-01-31t14:00:00z", "2030-01-31 14:00 UTC", "2030-01-31 14:00:00.000 GMT", "20300131T1400Z", "1896098400",
			"Thu, 31 Jan 2030 14:00:00 GMT", "Thu Jan 31 02:00:00 PM UTC 2030", "2030-01-31 14:00:00 +0000 UTC",
		},
		"2030-01-31T13:00:00Z": {
			"2030-01-31 14:00:00+01:00", "2030-01-31T14:00:00+0100", "2030-01-31 14:00:00+01", "2030-01-31 14:00 UTC+1", "2030-01-31 14:00:00 +0100 CET",
			"Thu Jan 31 2030 14:00:00 GMT+0100 (Central European Standard Time)", "2030-01-31T14:00+01:00[Europe/Paris]",
			// A + that was not escaped in a form:
			"2030-01-31T14:00:00 01:00", "2030-01-31 14:00:00  0100", "2030-01-31 14:00 UTC 1",
		},
		"2030-01-31T08:30:00Z":    {"2030-01-31 14:00 +05:30", "2030-01-31 14:00 GMT+530"},
		"2030-01-31T22:00:00Z":    {"2030-01-31 14:00:00 -0800", "2030-01-31T14:00\u221208:00"},
		"2030-01-31T14:00:00.25Z": {"2030-01-31T14:00:00.25Z", "2030-01-31T14:00:00,250000000Z"},
		"2030-01-31T00:00:00Z":    {"2030-01-31 UTC"},
		"2030-02-02T05:00:00Z":    {"02/02/2030"},
	}
}

func TestTheUsualSpellingsOfATime(t *testing.T) {
	for want, spellings := range timeSpellings() {
		for _, typed := range spellings {
			if at, err := model.ParseTime(typed, fiveHoursWest); err != nil || at.UTC().Format(time.RFC3339Nano) != want {
				t.Errorf("%q: got %v, %v, want %s", typed, at.UTC(), err, want)
			}
		}
	}
}

func TestTimesThatAreAmbiguousOrWrongAreRefused(t *testing.T) {
	for want, spellings := range map[string][]string{
		"write the year first": {"01/02/2030", "1.2.2030 14:00", "01-02-2030", "31/01/30", "30-01-31"},
		"UTC or an offset":     {"2030-01-31 14:00 EST", "Thu, 31 Jan 2030 14:00:00 CET", "Thu Jan 31 14:00:00 IST 2030", "2030-01-31 14:00 Europe/Paris"},
		"does not exist":       {"2030-02-30", "2030-13-01", "2030-01-00", "2030-01-31 24:00", "2030-01-31 14:60", "2030-01-31 14:00 PM", "2030-01-31 14:00+25:00", "13/13/2030"},
		"weekday":              {"Fri, 31 Jan 2030"},
		"from 1000 to 9999":    {"0001-01-01T00:00:00Z", "9999-12-31 23:00"},
		"such as 2030-01-31":   {"", "soon", "3600", "2030", "2030-01", "2030-01-311", "2030-01-31 14", "2030-01-31+01:00", "2030013114", "31 Foo 2030", strings.Repeat("1", 200)},
	} {
		for _, typed := range spellings {
			if at, err := model.ParseTime(typed, fiveHoursWest); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, %v, want an error with %q", typed, at, err, want)
			}
		}
	}
}

func TestADateThatEndsARangeIncludesItsDay(t *testing.T) {
	for typed, want := range map[string]string{"31 Jan 2030": "23:59:59", "2030-01-31 2pm": "14:00:00", "2030-01-31T00:00": "00:00:00"} {
		if at, err := model.ParseEndTime(typed, time.UTC); err != nil || at.Format(time.DateTime) != "2030-01-31 "+want {
			t.Errorf("%q: got %v, %v, want %s", typed, at, err, want)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, spellings := range timeSpellings() {
		for _, typed := range spellings {
			f.Add(typed)
		}
	}
	f.Fuzz(func(t *testing.T, typed string) {
		at, err := model.ParseTime(typed, time.UTC)
		if err != nil {
			return
		}
		for _, layout := range []string{time.RFC3339Nano, time.RFC1123Z, time.DateTime, time.DateOnly, time.ANSIC} {
			if standard, err := time.Parse(layout, typed); err == nil && !standard.Equal(at) {
				t.Fatalf("%q is %v, but %v to the standard library", typed, at, standard)
			}
		}
		for _, same := range []string{at.Format(time.RFC3339Nano), at.In(fiveHoursWest).Format(time.RFC3339Nano), strings.ReplaceAll(typed, "+", " ")} {
			// Without its + a spelling may be refused, but must not be another instant.
			if again, err := model.ParseTime(same, time.UTC); err == nil && !again.Equal(at) {
				t.Fatalf("%q is %v, but %q is %v", typed, at, same, again)
			}
		}
		if _, err := model.ParseTime(at.Format(time.RFC3339Nano), time.UTC); err != nil {
			t.Fatalf("%q is %v, which cannot be read back: %v", typed, at, err)
		}
	})
}
