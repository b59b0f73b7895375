package netio

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// Layouts that differ only in the order of day and month stand in both groups.
var (
	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2006-01", "2.1.2006", "2.1.06", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06", "02Jan2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "Monday, January 2, 2006", "Monday, 2 January 2006", "Mon, 2 Jan 2006", "Jan 2006", "January 2006",
	}
	dayFirst   = []string{"2/1/2006", "2/1/06", "2-1-2006"}
	monthFirst = []string{"1/2/2006", "1/2/06", "1-2-2006"}
	clockTimes = []string{
		"", " 15:04:05", "T15:04:05", " 15:04", "T15:04", "T15:04:05Z07:00", " 15:04:05Z07:00", "T15:04:05Z0700", " 15:04:05 -0700", " 15:04:05 UTC", " 3:04:05 PM", " 3:04 PM",
	}
)

func withClock(dates ...[]string) []string {
	var layouts []string
	for _, clock := range clockTimes {
		for _, date := range slices.Concat(dates...) {
			layouts = append(layouts, date+clock)
		}
	}
	return layouts
}

// parseAll reads each spelling by any of the layouts, and returns the position of the first that fits none, or -1.
func (c *timeColumn) parseAll(layouts []string) (dates []time.Time, bad int) {
	for at, text := range c.List {
		var date time.Time
		found := slices.IndexFunc(layouts, func(layout string) bool {
			var err error
			date, err = time.Parse(layout, text)
			return err == nil
		})
		if found < 0 {
			return nil, at
		}
		// The next is most likely spelled the same way.
		layouts[0], layouts[found] = layouts[found], layouts[0]
		dates = append(dates, date.UTC())
	}
	return dates, -1
}

func (c *timeColumn) parseDates(layout string) ([]time.Time, error) {
	const remedy = "correct it, or give its layout as TimeLayout"
	if layout != "" {
		dates, bad := c.parseAll([]string{layout})
		if bad >= 0 {
			return nil, c.fail(bad, "does not have the layout "+layout, remedy)
		}
		return dates, nil
	}
	european, badEuropean := c.parseAll(withClock(plainDates, dayFirst))
	american, badAmerican := c.parseAll(withClock(plainDates, monthFirst))
	switch {
	case european == nil && american == nil:
		return nil, c.fail(max(badEuropean, badAmerican), "is neither a number nor a date like the others", remedy)
	case european == nil:
		return american, nil
	}
	for at := range american {
		if !american[at].Equal(european[at]) {
			return nil, c.fail(at, "could have the day or the month first", `set TimeLayout, for instance to "2/1/2006" for the day first or "1/2/2006" for the month`)
		}
	}
	return european, nil
}

const secondsPerDay = 24 * 60 * 60

func (c *timeColumn) dates(f Format) (clock, error) {
	dates, err := c.parseDates(f.TimeLayout)
	if err != nil {
		return clock{}, err
	}
	// Times count from a whole second near them, which leaves digits for their fractions.
	k, layout, origin := clock{width: f.Width}, time.DateOnly, slices.MinFunc(dates, time.Time.Compare).Truncate(24*time.Hour).Unix()
	for at, date := range dates {
		v := float64(date.Unix()-origin) + float64(date.Nanosecond())/1e9
		if k.values = append(k.values, v); f.Width == 0 && math.Mod(v, secondsPerDay) != 0 {
			return k, c.fail(at, "has a time of day in UTC", "give the length of a period, in seconds, as Width")
		}
	}
	if math.Mod(f.Width, secondsPerDay) != 0 {
		k.start, layout = slices.Min(k.values), time.DateTime+".999999"
	}
	k.name = func(v float64) string {
		return time.Unix(origin+int64(v), int64(math.Round(math.Mod(v, 1)*1e6))*1e3).UTC().Format(layout)
	}
	layouts := c.layoutsOf(dates, f.TimeLayout)
	k.read = func(text string) (float64, bool) {
		date, ok := parseDate(text, layouts)
		return float64(date.Unix()-origin) + float64(date.Nanosecond())/1e9, ok
	}
	if f.Width > 0 {
		return k, nil
	}
	day := slices.MaxFunc(dates, func(a, b time.Time) int { return a.Day() - b.Day() }).Day()
	// A short month ends before that day.
	if !slices.ContainsFunc(dates, func(d time.Time) bool { return d.Day() != day && d.AddDate(0, 0, 1).Day() != 1 }) {
		for at, date := range dates {
			k.values[at] = float64(12*date.Year() + int(date.Month()) - 1)
		}
		k.start, k.name = slices.Min(k.values), func(v float64) string { return fmt.Sprintf("%04d-%02d", int(v)/12, int(v)%12+1) }
		k.read = func(text string) (float64, bool) {
			date, ok := parseDate(text, layouts)
			return float64(12*date.Year() + int(date.Month()) - 1), ok
		}
	}
	k.width = commonStep(k.values, k.start)
	return k, nil
}

// layoutsOf returns the layouts for further dates: the one given, the plain ones, and the order of day and month if the file settles it.
func (c *timeColumn) layoutsOf(dates []time.Time, given string) []string {
	if given != "" {
		return append([]string{given}, withClock(plainDates)...)
	}
	late := slices.IndexFunc(dates, func(date time.Time) bool { return date.Day() > 12 })
	for _, order := range [][]string{dayFirst, monthFirst} {
		if _, ok := parseDate(c.List[max(late, 0)], withClock(order)); ok && late >= 0 {
			return withClock(plainDates, order)
		}
	}
	return withClock(plainDates)
}

func parseDate(text string, layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		if date, err := time.Parse(layout, text); err == nil {
			return date.UTC(), true
		}
	}
	return time.Time{}, false
}
