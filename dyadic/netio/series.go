package netio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
)

const mostPeriods = 100_000

// ReadSeries reads a timed edge list: each row is a link in the period that the
// column f.Time gives, as a number or a date. With f.Link, that column says which rows are links.
//
// Whole numbers step by the largest number that divides all gaps between them, and dates by the most
// months, or else days, that do. Just two numbers step by one, unless they are years. Any other times need f.Width. A period with no
// row is an empty snapshot, which a model notes. There may be up to 100,000 periods.
func ReadSeries(r io.Reader, f Format) (*dyadic.Series, error) {
	if !(f.Width >= 0) || math.IsInf(f.Width, 1) {
		return nil, fileError(0, 0, fmt.Sprintf("the width of a period is %v", f.Width), "give a positive Width, or none")
	}
	t, err := f.openPairs(r, cmp.Or(f.Time, "time"))
	if err != nil {
		return nil, err
	}
	defer t.Close()
	if f.twoMode() {
		return nil, fileError(0, 0, "a series cannot have two modes", "read the rows with ReadEdges or ReadPairs")
	}
	f.Time = t.keyName(2)
	links, err := newSeriesLinks(t)
	if err != nil {
		return nil, err
	}
	e, times := newEnds(t, false), newTimeColumn(t)
	if err := e.read(times.add, links.add); err != nil {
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
	e.heedDirection(nil)
	series := &frame.Series{Nodes: b.Nodes, Directed: f.Directed, Clock: times.locate, LinkLike: links.likely(), Remarks: t.remarks(), Snapshots: make([]frame.Snapshot, len(names))}
	for period, name := range names {
		series.Snapshots[period] = frame.Snapshot{Period: name, Filled: true}
	}
	for _, period := range periods {
		series.Snapshots[period].Filled = false
	}
	start := byPeriod(b, links.keep(b, periods, series.Snapshots), len(names))
	for period := range names {
		lo, hi := start[period], start[period+1]
		series.Snapshots[period].From, series.Snapshots[period].To = b.From[lo:hi:hi], b.To[lo:hi:hi]
	}
	f.report()
	return frame.Wrap[dyadic.Series](series), nil
}

// seriesLinks reads the column of links, or, if none is named, looks for columns that could be it. A series stores no column.
type seriesLinks struct {
	table   *table
	columns []tableColumn
	values  []frame.LinkValues      // of each column
	states  columns.Pile[linkState] // of each row, if the column is named
}

type linkState uint8

const (
	noLink linkState = iota
	isLink
	unobserved
)

// newSeriesLinks turns the columns that it reads into keys, which follow the time.
func newSeriesLinks(t *table) (*seriesLinks, error) {
	l := &seriesLinks{table: t, columns: t.columns}
	if t.format.Link != "" {
		named, err := t.linkColumn()
		if err != nil {
			return nil, err
		}
		l.columns = []tableColumn{named}
	}
	for _, c := range l.columns {
		t.layout.Keys = append(t.layout.Keys, c.field)
	}
	t.columns, l.values = nil, make([]frame.LinkValues, len(l.columns))
	return l, nil
}

func (l *seriesLinks) add(p *part) error {
	step, named := 1+len(l.columns), l.table.format.Link != ""
	for k, c := range l.columns {
		for at := 1 + k; at < p.values.Len() && !l.values[k].RuledOut(); at += step {
			v := linkValue(p.values.At(at))
			switch {
			case !named:
				l.values[k].Add(v)
			case !isLinkValue(v):
				return l.table.badLink(p.firstRow+at/step, c.field, string(p.values.At(at)))
			case math.IsNaN(v):
				l.states.Add(unobserved)
			default:
				l.states.Add(linkState(v))
			}
		}
	}
	return nil
}

func (l *seriesLinks) likely() (names []string) {
	for k, c := range l.columns {
		if l.values[k].Matter() {
			names = append(names, c.Name())
		}
	}
	return names
}

// keep leaves b with the links alone, and returns their periods. The unobserved pairs go to the snapshots.
func (l *seriesLinks) keep(b *frame.Builder, periods []int32, snapshots []frame.Snapshot) []int32 {
	if l.table.format.Link == "" {
		return periods
	}
	kept := 0
	for row, state := range l.states.All() {
		switch s := &snapshots[periods[row]]; state {
		case isLink:
			b.From[kept], b.To[kept], periods[kept] = b.From[row], b.To[row], periods[row]
			kept++
		case unobserved:
			if b.From[row] != b.To[row] {
				s.UnobservedFrom, s.UnobservedTo = append(s.UnobservedFrom, b.From[row]), append(s.UnobservedTo, b.To[row])
			}
		case noLink:
		}
	}
	b.From, b.To = b.From[:kept], b.To[:kept]
	return periods[:kept]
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
