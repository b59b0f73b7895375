package stata

import (
	"math"
	"strings"
	"time"
)

// A calendar gives the moment that a number stands for.
type calendar func(value float64) time.Time

var epoch = time.Date(1960, time.January, 1, 0, 0, 0, 0, time.UTC)

// calendarOf returns the calendar of a display format, or nil if its values stay numbers. Years, Stata's weeks,
// which are 52 in every year, and business days already count periods, as no date would.
func calendarOf(format string) calendar {
	format = strings.TrimLeft(format, "%-")
	if strings.HasPrefix(format, "d") {
		return days
	}
	switch format[:min(2, len(format))] {
	case "td":
		return days
	case "tm":
		return months(1)
	case "tq":
		return months(3)
	case "th":
		return months(6)
	case "tc":
		return milliseconds
	case "tC":
		return withLeapSeconds
	}
	return nil
}

// whole rounds down, and keeps a number far outside the calendar from overflowing.
func whole(value, most float64) int64 { return int64(math.Floor(min(max(value, -most), most))) }

func days(value float64) time.Time { return epoch.AddDate(0, 0, int(whole(value, 1e8))) }

func months(inPeriod int) calendar {
	return func(value float64) time.Time { return epoch.AddDate(0, inPeriod*int(whole(value, 1e7)), 0) }
}

func milliseconds(value float64) time.Time {
	return time.UnixMilli(epoch.UnixMilli() + whole(value+0.5, 1e16)).UTC()
}

// leapSeconds holds the moments that came right after one.
var leapSeconds = func() (moments []time.Time) {
	for _, month := range strings.Fields(`1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01
		1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01
		2006-01 2009-01 2012-07 2015-07 2017-01`) {
		moment, _ := time.Parse("2006-01", month)
		moments = append(moments, moment)
	}
	return moments
}()

// withLeapSeconds reads milliseconds that count those. A leap second itself repeats the second before it.
func withLeapSeconds(value float64) time.Time {
	moment := milliseconds(value)
	for _, leap := range leapSeconds {
		if moment.Before(leap) {
			break
		}
		moment = moment.Add(-time.Second)
	}
	return moment
}
