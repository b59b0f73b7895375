package netio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
)

const mostPeriods = 100_000

// ReadSeries reads a timed edge list: each row is a link in the period that the
// column f.Time gives, as a number or a date.
//
// Whole numbers step by one. Dates step by the most months, or else days, that
// divide all gaps between them. Any other times need f.Width. A period with no
// row is an empty snapshot, which a model notes. There may be up to 100,000 periods.
func ReadSeries(r io.Reader, f Format) (*dyadic.Series, error) {
	if !(f.Width >= 0) || math.IsInf(f.Width, 1) {
		return nil, fileError(0, 0, fmt.Sprintf("the width of a period is %v", f.Width), "give a positive Width, or none")
	}
	t, err := f.openPairs(r, cmp.Or(f.Time, "time"))
	if err != nil {
		return nil, err
	}
	t.columns, f.Time = nil, t.keyName(2)
	e, times := newEnds(t, false), &timeColumn{field: t.layout.keys[2] + 1}
	var codes []int32
	code := -1
	err = e.read(func() {
		if code < 0 || times.List[code] != string(t.key(2)) {
			if code = times.Intern(string(t.key(2))); code == len(times.lines) {
				times.lines = append(times.lines, t.line)
			}
		}
		codes = append(codes, int32(code))
	})
	if err != nil {
		return nil, err
	}
	b := e.builder
	if len(codes) == 0 {
		return nil, fileError(0, 0, "the file has no row", "a series needs links")
	}
	periodOf, names, err := times.periods(f)
	if err != nil {
		return nil, err
	}
	series := &frame.Series{Nodes: b.Nodes, Directed: f.Directed}
	for _, name := range names {
		series.Snapshots = append(series.Snapshots, frame.Snapshot{Period: name, Filled: true})
	}
	for row, code := range codes {
		s := &series.Snapshots[periodOf[code]]
		s.From, s.To, s.Filled = append(s.From, b.From[row]), append(s.To, b.To[row]), false
	}
	f.report()
	return frame.Wrap[dyadic.Series](series), nil
}

// timeColumn holds the distinct spellings of times, and the line where each first stands.
type timeColumn struct {
	frame.Labels
	lines []int
	field int
}

func (c *timeColumn) fail(at int, cause, remedy string) error {
	return fileError(c.lines[at], c.field, fmt.Sprintf("the time %.40q %s", c.List[at], cause), remedy)
}

// A clock puts times on a line, in units of which width make a period.
type clock struct {
	values       []float64
	start, width float64
	name         func(value float64) string
}

// periods returns the period of each spelling, and the names of all periods.
func (c *timeColumn) periods(f Format) (periodOf []int, names []string, err error) {
	read := c.dates
	if isNumber(c.List[0]) && f.TimeLayout == "" {
		read = c.numbers
	}
	k, err := read(f)
	if err != nil {
		return nil, nil, err
	}
	for at, v := range k.values {
		// The margin keeps a time such as 0.3, with width 0.1, out of the period before.
		period := math.Floor((v-k.start)/k.width + 1e-9 + min(0.25, 4e-16*math.Abs(v)/k.width))
		if !(period < mostPeriods) {
			return nil, nil, c.fail(at, "is over 100,000 periods after the first", "give the length of a period as Width")
		}
		periodOf = append(periodOf, int(period))
	}
	for period := range slices.Max(periodOf) + 1 {
		names = append(names, k.name(k.start+float64(period)*k.width))
	}
	return periodOf, names, nil
}

func (c *timeColumn) numbers(f Format) (clock, error) {
	k := clock{width: cmp.Or(f.Width, 1), name: func(v float64) string {
		if v == math.Floor(v) && math.Abs(v) < 1e19 {
			return strconv.FormatFloat(v, 'f', 0, 64)
		}
		return strconv.FormatFloat(v, 'g', 15, 64)
	}}
	for at, text := range c.List {
		n, ok := parseNumber([]byte(text))
		v := n.value
		switch {
		case !ok || math.IsInf(v, 0):
			return k, c.fail(at, "is not a number, as the first is", "correct it or remove the row")
		case n.mark != 0 && Mark(n.mark) != cmp.Or(f.Decimal, '.') && (n.unsure || f.Decimal != 0):
			return k, c.fail(at, "may have a mark between thousands", "remove that, or set Format.Decimal")
		case f.Width == 0 && v != math.Floor(v):
			return k, c.fail(at, "is not a whole number", "give the length of a period as Width")
		}
		k.values = append(k.values, v)
	}
	k.start = slices.Min(k.values)
	if f.Width > 0 {
		return k, nil
	}
	return k, c.checkCounts(k.values)
}

// checkCounts refuses dates that pass for whole numbers, since stepping by one would fill the series with empty periods.
func (c *timeColumn) checkCounts(values []float64) error {
	sorted := slices.Compact(slices.Sorted(slices.Values(values)))
	low, high := sorted[0], sorted[len(sorted)-1]
	last := slices.Index(values, high)
	for _, layout := range []string{"20060102", "200601"} {
		if dates, bad := c.parseAll([]string{layout}); bad < 0 && dates[0].Year() >= 1800 && dates[0].Year() < 2200 && int(low/100) != int(high/100) {
			return c.fail(last, "could be a date or a count", fmt.Sprintf("set TimeLayout to %q, or Width to 1", layout))
		}
	}
	// A spreadsheet numbers the days of 1954 to 2064 so.
	spaced := len(sorted) > 2 && low >= 20_000 && high <= 60_000
	for at := 1; at < len(sorted); at++ {
		spaced = spaced && sorted[at]-sorted[at-1] >= 7
	}
	if spaced {
		return c.fail(last, "could be a spreadsheet's number for a date, and the times are a week or more apart", "save them as dates, or give the length of a period as Width")
	}
	return nil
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
	}
	for _, v := range k.values {
		for gap := v - k.start; gap > 0; {
			k.width, gap = gap, math.Mod(k.width, gap)
		}
	}
	k.width = max(k.width, 1)
	return k, nil
}
