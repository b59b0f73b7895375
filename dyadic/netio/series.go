package netio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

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
	if f.twoMode() {
		return nil, fileError(0, 0, "a series cannot have two modes", "read the rows with ReadEdges or ReadPairs")
	}
	t.columns, f.Time = nil, t.keyName(2)
	e, times := newEnds(t, false), newTimeColumn(t)
	if err := e.read(times.add); err != nil {
		return nil, err
	}
	if t.rows == 0 {
		return nil, fileError(0, 0, "the file has no row", "a series needs links")
	}
	periods, names, err := times.periods(f)
	if err != nil {
		return nil, err
	}
	b := e.builder
	series := &frame.Series{Nodes: b.Nodes, Directed: f.Directed}
	start := byPeriod(b, periods, len(names))
	for period, name := range names {
		lo, hi := start[period], start[period+1]
		series.Snapshots = append(series.Snapshots, frame.Snapshot{Period: name, From: b.From[lo:hi:hi], To: b.To[lo:hi:hi], Filled: lo == hi})
	}
	f.report()
	return frame.Wrap[dyadic.Series](series), nil
}

// byPeriod sorts the rows stably, and returns where each period starts, and the end.
func byPeriod(b *frame.Builder, periods []int32, count int) []int {
	if slices.IsSorted(periods) {
		start := make([]int, count+1)
		for period := range start {
			start[period], _ = slices.BinarySearch(periods, int32(period))
		}
		return start
	}
	order, from := make([]int32, len(periods)), make([]int32, len(periods))
	for row := range from {
		from[row] = int32(row)
	}
	start := frame.CountingSort(order, from, count, func(row int32) int32 { return periods[row] })
	for at, row := range order {
		from[at], order[at] = b.From[row], b.To[row]
	}
	b.From, b.To = from, order
	return start
}
