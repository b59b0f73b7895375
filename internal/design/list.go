package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/vec"
)

const blockRows = 2048

// A List stores only the observed rows, so that a pass costs O(rows).
type List struct {
	layout   Layout
	net      *frame.Network
	blocks   []*Block
	scalings []Scaling // by column
	codings  []Coding  // by term
	maxCells int
	rows     int
	dropped  Notes
}

// Sparse reports that a pair table has so few of its pairs that tiles would be mostly empty.
func Sparse(net *frame.Network) bool {
	n := float64(net.Nodes.Len())
	return net.PairTable && float64(net.Index.Slots()) < n*n/16
}

// lister evaluates the outcome and the other columns on rows.
type lister struct {
	net    *frame.Network
	byRow  bool // repeated rows stand alone, and are not one pair
	binder *frame.Binder
	terms  []Term
	bounds []*frame.Bound
	lost   *dropped
}

// NewList evaluates the outcome and the terms on the rows of a network. Under Sum
// the rows of a pair count once; otherwise they are taken as listed.
func NewList(ctx context.Context, j *job.Job, net *frame.Network, layout Layout, outcome dyadic.Term, terms []Term) (*List, error) {
	l := lister{net: net, byRow: layout != Sum, binder: frame.BindRows(net)}
	l.terms = append([]Term{{Term: outcome, Name: OutcomeName(outcome), Response: true}}, terms...)
	if err := j.Need(float64(net.Rows()) * float64(20+16*len(l.terms))); err != nil {
		return nil, err
	}
	if !l.byRow {
		if err := CheckOutcome(net, outcome); err != nil {
			return nil, err
		}
		l.binder = frame.BindPairs(net)
	}
	for _, t := range l.terms {
		bound, err := t.Bind(l.binder)
		if err != nil {
			return nil, err
		}
		l.bounds = append(l.bounds, bound)
	}
	return l.build(ctx, layout)
}

// Notes implements Rows.
func (l *List) Notes(s *Survey) Notes {
	notes := slices.Clone(l.dropped)
	notes.Unobserved(l.net, s.Has)
	return notes
}

func (l *lister) pair(row int32) (low, high int32) {
	return min(l.net.From[row], l.net.To[row]), max(l.net.From[row], l.net.To[row])
}

func (l *lister) samePair(a, b int32) bool {
	lowA, highA := l.pair(a)
	lowB, highB := l.pair(b)
	return lowA == lowB && highA == highB
}

// sortedRows puts the rows of each pair together. Unless they stand alone, the first stands for them all.
func (l *lister) sortedRows() []int32 {
	rows := make([]int32, 0, l.net.Rows())
	for row, i := range l.net.From {
		if i != l.net.To[row] {
			rows = append(rows, int32(row))
		}
	}
	spare := make([]int32, len(rows))
	frame.CountingSort(spare, rows, l.net.Nodes.Len(), func(row int32) int32 { _, high := l.pair(row); return high })
	frame.CountingSort(rows, spare, l.net.Nodes.Len(), func(row int32) int32 { low, _ := l.pair(row); return low })
	if l.byRow {
		return rows
	}
	return slices.CompactFunc(rows, l.samePair)
}

func (l *lister) build(ctx context.Context, layout Layout) (*List, error) {
	all := l.sortedRows()
	l.lost = newDropped(len(l.terms))
	list, sizes := &List{layout: layout, net: l.net, scalings: slices.Repeat([]Scaling{Unscaled}, len(l.terms))}, make([]float64, len(l.terms))
	for rows := all; len(rows) > 0; {
		end := min(blockRows, len(rows))
		for end < len(rows) && l.samePair(rows[end-1], rows[end]) {
			end++
		}
		b, err := l.block(rows[:end], sizes)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if rows = rows[end:]; len(b.From) > 0 {
			b.encode(l.terms[1:])
			b.Layout, b.Tile.Index, list.blocks = layout, len(list.blocks), append(list.blocks, b)
			list.rows, list.maxCells = list.rows+len(b.From), max(list.maxCells, len(b.From))
		}
	}
	if list.rows == 0 {
		return nil, fail.Input("a model needs rows that join different nodes and have no missing value", "the network has no observed row")
	}
	for _, t := range l.terms[1:] {
		list.codings = append(list.codings, t.coding)
	}
	ones := vec.Filled(list.maxCells, 1)
	for _, b := range list.blocks {
		b.Ones = ones[:len(b.From)]
		b.Count[0], b.Trials[0] = b.Ones, b.Ones
	}
	for c, t := range l.terms {
		if err := CheckSize(t.Name, sizes[c]); err != nil {
			return nil, err
		}
	}
	list.dropped.SelfLoops(l.net)
	if !l.byRow {
		list.dropped.Repeats(l.net)
	}
	list.dropped.missing(l.net, len(all)-list.rows, "row", l.lacking(), l.lost.missing, l.binder.Incomplete)
	return list, nil
}

// block evaluates rows, leaves out those with a missing value, and raises sizes to the greatest magnitudes.
func (l *lister) block(rows []int32, sizes []float64) (*Block, error) {
	b := &Block{Sides: 1, Full: true, Unit: true, From: make([]int32, 0, len(rows)), To: make([]int32, 0, len(rows)), Rows: rows[:0]}
	planes, values := vec.Zeros(len(l.terms), len(rows)), make([]float64, len(l.terms))
	for _, row := range rows {
		i, j := int(l.net.From[row]), int(l.net.To[row])
		if l.binder.Skips(i, j) {
			l.drop(i, j, nil)
			continue
		}
		if err := l.evaluate(values, i, j, int(row)); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(values, math.IsNaN) {
			l.drop(i, j, values)
			continue
		}
		for c, v := range values {
			if err := CheckValue(l.net, l.terms[c].Name, i, j, int(row), v); err != nil {
				return nil, err
			}
			planes[c][len(b.From)], sizes[c] = v, max(sizes[c], math.Abs(v))
		}
		b.From, b.To, b.Rows = append(b.From, int32(i)), append(b.To, int32(j)), append(b.Rows, row)
	}
	b.Outcome[0] = planes[0][:len(b.From)]
	for _, plane := range planes[1:] {
		b.Terms = append(b.Terms, Sides{plane[:len(b.From)]})
	}
	return b, nil
}

func (l *lister) evaluate(values []float64, i, j, row int) error {
	slot := row
	if !l.byRow {
		slot = l.net.Index.Slot(i, j)
	}
	for c, bound := range l.bounds {
		v := bound.At(i, j, slot)
		if !l.byRow && !bound.Symmetric {
			back := bound.At(j, i, slot)
			if !math.IsNaN(v) && !math.IsNaN(back) && !Agree(v, back) {
				return Asymmetric(l.terms[c].Name, l.net.Ends(i, j), v, back)
			}
			v = v/2 + back/2
		}
		values[c] = v
	}
	return nil
}
