package netio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// timeColumn holds the distinct spellings of times, and the row where each first stands.
// Numbers that are to be binned may all differ, so it holds those as stamps, one for each row.
type timeColumn struct {
	frame.Labels
	table  *table
	rows   []int
	codes  columns.Pile[int32]
	stamps columns.Pile[float64]
	binned bool
	// locate, which periods sets, says how many periods after the first a time is.
	locate func(time string) (float64, bool)
}

func newTimeColumn(t *table) *timeColumn {
	return &timeColumn{table: t, codes: columns.Pile[int32]{Expected: t.expected}, stamps: columns.Pile[float64]{Expected: t.expected}}
}

func (c *timeColumn) add(p *part) error {
	f, code := c.table.format, -1
	if p.firstRow == 0 && p.values.Len() > 0 {
		c.binned = f.Width > 0 && f.TimeLayout == "" && columns.IsNumber(string(p.values.At(0)))
	}
	step := len(c.table.layout.Keys) - 2
	for at := range p.values.Len() / step {
		text := p.values.At(at * step)
		if c.binned {
			v, err := c.number(text, p.firstRow+at)
			if err != nil {
				return err
			}
			c.stamps.Add(v)
			continue
		}
		if code < 0 || c.List[code] != string(text) {
			if code = c.InternBytes(text); code == len(c.rows) {
				c.rows = append(c.rows, p.firstRow+at)
			}
		}
		c.codes.Add(int32(code))
	}
	return nil
}

func (c *timeColumn) failRow(row int, text, cause, remedy string) error {
	return fileError(c.table.places.Line(row), c.table.layout.Keys[2]+1, fmt.Sprintf("the time %.40q %s", text, cause), remedy)
}

func (c *timeColumn) fail(at int, cause, remedy string) error {
	return c.failRow(c.rows[at], c.List[at], cause, remedy)
}

// A clock puts times on a line, in units of which width make a period.
type clock struct {
	values       []float64
	start, width float64
	name         func(value float64) string
	read         func(time string) (value float64, ok bool)
}

// place says how many periods after the first a value is. The margin keeps a time such as 0.3, with width 0.1, out of the period before.
func (k clock) place(v float64) float64 {
	return (v-k.start)/k.width + 1e-9 + min(0.25, 4e-16*math.Abs(v)/k.width)
}

// locator places times that are not in the file. If periods are bins, a time counts as the period that holds it.
func (k clock) locator(bins bool) func(time string) (float64, bool) {
	k.values = nil
	return func(time string) (float64, bool) {
		v, ok := k.read(time)
		if bins {
			return math.Floor(k.place(v)), ok
		}
		return (v - k.start) / k.width, ok
	}
}

// commonStep returns the largest step that leads from start to all values, which are whole, or else 1.
func commonStep(values []float64, start float64) (step float64) {
	for _, v := range values {
		for gap := v - start; gap > 0; {
			step, gap = gap, math.Mod(step, gap)
		}
	}
	return max(step, 1)
}

// periods returns the period of each row, and the names of all periods.
func (c *timeColumn) periods(f Format) (periods []int32, names []string, err error) {
	read := c.dates
	if c.binned || columns.IsNumber(c.List[0]) && f.TimeLayout == "" {
		read = c.numbers
	}
	k, err := read(f)
	if err != nil {
		return nil, nil, err
	}
	periods, c.locate = make([]int32, len(k.values)), k.locator(f.Width > 0)
	for at, v := range k.values {
		period := k.place(v)
		if periods[at] = int32(period); !(period < mostPeriods) {
			const cause, remedy = "is over 100,000 periods after the first", "give the length of a period as Width"
			if c.binned {
				return nil, nil, c.failRow(at, k.name(v), cause, remedy)
			}
			return nil, nil, c.fail(at, cause, remedy)
		}
	}
	for period := range slices.Max(periods) + 1 {
		names = append(names, k.name(k.start+float64(period)*k.width))
	}
	if c.binned {
		return periods, names, nil
	}
	codes := c.codes.All()
	for row, code := range codes {
		codes[row] = periods[code]
	}
	return codes, names, nil
}

func (c *timeColumn) number(text []byte, row int) (float64, error) {
	var cause, remedy string
	switch n, ok := columns.ParseNumber(text); {
	case !ok || math.IsInf(n.Value, 0):
		cause, remedy = "is not a number, as the first is", "correct it or remove the row"
	case n.Mark != 0 && Mark(n.Mark) != cmp.Or(c.table.format.Decimal, '.') && (n.Unsure || c.table.format.Decimal != 0):
		cause, remedy = "may have a mark between thousands", "remove that, or set Format.Decimal"
	case c.table.format.Width == 0 && n.Value != math.Floor(n.Value):
		cause, remedy = "is not a whole number", "give the length of a period as Width"
	default:
		return n.Value, nil
	}
	return 0, c.failRow(row, string(text), cause, remedy)
}

func (c *timeColumn) numbers(f Format) (clock, error) {
	k := clock{values: c.stamps.All(), width: cmp.Or(f.Width, 1), name: func(v float64) string {
		if v == math.Floor(v) && math.Abs(v) < 1e19 {
			return strconv.FormatFloat(v, 'f', 0, 64)
		}
		return strconv.FormatFloat(v, 'g', 15, 64)
	}}
	k.read = func(time string) (float64, bool) {
		n, ok := columns.ParseNumber([]byte(time))
		return n.Value, ok && !math.IsNaN(n.Value)
	}
	for at, text := range c.List {
		v, err := c.number([]byte(text), c.rows[at])
		if err != nil {
			return k, err
		}
		k.values = append(k.values, v)
	}
	k.start = slices.Min(k.values)
	if f.Width > 0 {
		return k, nil
	}
	// Two numbers have no pattern, unless they are years.
	last := slices.Max(k.values)
	if k.start >= 1500 && last < 2200 || slices.ContainsFunc(k.values, func(v float64) bool { return k.start < v && v < last }) {
		k.width = commonStep(k.values, k.start)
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
