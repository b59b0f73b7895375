package betamodel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

const blockRows = 2048

// A list stores only the observed rows, so that a pass costs O(rows).
type list struct {
	blocks   []*block
	maxCells int
	rows     int
	nodes    int
	dropped  design.Notes
}

func (l *list) notes() design.Notes { return slices.Clone(l.dropped) }

// lister evaluates the outcome and the other columns on rows.
type lister struct {
	*spec
	net    *frame.Network
	binder *frame.Binder
	terms  []design.Term
	bounds []*frame.Bound
}

func (s *spec) newList(ctx context.Context, j *job.Job, net *frame.Network) (store, error) {
	l := lister{spec: s, net: net, binder: frame.BindRows(net)}
	l.terms = append([]design.Term{{Term: s.outcome, Name: design.OutcomeName(s.outcome), Response: true}}, s.columns()...)
	if err := j.Need(float64(net.Rows()) * float64(20+16*len(l.terms))); err != nil {
		return nil, err
	}
	if !s.comparisons() {
		if err := design.CheckOutcome(net, s.outcome); err != nil {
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
	return l.build(ctx)
}

func (l *lister) pair(row int32) (low, high int32) {
	return min(l.net.From[row], l.net.To[row]), max(l.net.From[row], l.net.To[row])
}

func (l *lister) samePair(a, b int32) bool {
	lowA, highA := l.pair(a)
	lowB, highB := l.pair(b)
	return lowA == lowB && highA == highB
}

// sortedRows puts the rows of each pair together. In Beta the first stands for them all.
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
	if l.comparisons() {
		return rows
	}
	return slices.CompactFunc(rows, l.samePair)
}

func (l *lister) build(ctx context.Context) (*list, error) {
	all := l.sortedRows()
	result, sizes, seen := &list{nodes: l.net.Nodes.Len()}, make([]float64, len(l.terms)), make([]bool, l.net.Nodes.Len())
	for rows := all; len(rows) > 0; {
		end := min(blockRows, len(rows))
		for end < len(rows) && l.samePair(rows[end-1], rows[end]) {
			end++
		}
		b, err := l.block(rows[:end], sizes)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if rows = rows[end:]; len(b.from) > 0 {
			b.index, result.blocks = len(result.blocks), append(result.blocks, b)
			result.rows, result.maxCells = result.rows+len(b.from), max(result.maxCells, len(b.from))
		}
		for cell, i := range b.from {
			seen[i], seen[b.to[cell]] = true, true
		}
	}
	if result.rows == 0 {
		return nil, fail.Input("a model needs rows that join different nodes and have no missing value", "the network has no observed row")
	}
	ones := vec.Filled(result.maxCells, 1)
	for _, b := range result.blocks {
		b.observed = ones[:len(b.from)]
	}
	for c, t := range l.terms {
		if err := design.CheckSize(t.Name, sizes[c]); err != nil {
			return nil, err
		}
	}
	result.dropped.SelfLoops(l.net)
	if !l.comparisons() {
		result.dropped.Repeats(l.net)
	}
	result.dropped.Missing(l.net, len(all)-result.rows, "row", l.binder.Incomplete)
	if l.prior == 0 {
		result.dropped.Unobserved(l.net, func(i int) bool { return seen[i] })
	}
	return result, nil
}

// block evaluates rows, leaves out those with a missing value, and raises sizes to the greatest magnitudes.
func (l *lister) block(rows []int32, sizes []float64) (*block, error) {
	b := &block{from: make([]int32, 0, len(rows)), to: make([]int32, 0, len(rows)), rows: rows[:0]}
	planes, values := vec.Zeros(len(l.terms), len(rows)), make([]float64, len(l.terms))
	for _, row := range rows {
		i, j := int(l.net.From[row]), int(l.net.To[row])
		if l.binder.Skips(i, j) {
			continue
		}
		if err := l.evaluate(values, i, j, int(row)); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(values, math.IsNaN) {
			continue
		}
		for c, v := range values {
			if err := design.CheckValue(l.net, l.terms[c].Name, i, j, int(row), v); err != nil {
				return nil, err
			}
			planes[c][len(b.from)], sizes[c] = v, max(sizes[c], math.Abs(v))
		}
		b.from, b.to, b.rows = append(b.from, int32(i)), append(b.to, int32(j)), append(b.rows, row)
	}
	for c := range planes {
		planes[c] = planes[c][:len(b.from)]
	}
	b.outcome, b.columns = planes[0], planes[1:]
	return b, nil
}

func (l *lister) evaluate(values []float64, i, j, row int) error {
	slot := row
	if !l.comparisons() {
		slot = l.net.Index.Slot(i, j)
	}
	for c, bound := range l.bounds {
		v := bound.At(i, j, slot)
		if !l.comparisons() && !bound.Symmetric {
			back := bound.At(j, i, slot)
			if !math.IsNaN(v) && !math.IsNaN(back) && !design.Agree(v, back) {
				return design.Asymmetric(l.terms[c].Name, l.net.Ends(i, j), v, back)
			}
			v = v/2 + back/2
		}
		values[c] = v
	}
	return nil
}

type listSource struct {
	*list
	workers int
	perTask int
	reducer *sweep.Reducer
}

func (l *list) open(_ context.Context, j *job.Job, shape sweep.Shape) (source, error) {
	// Adding up a task's sums costs as much as a row for each node.
	s := &listSource{list: l, perTask: 4 + 2*l.nodes/blockRows}
	s.workers = min(j.Workers, s.tasks())
	s.reducer = sweep.NewReducer(s.workers)
	return s, j.Need(8 * float64(shape.Size(l.nodes)) * float64(1+sweep.Buffers(s.workers)))
}

func (s *listSource) tasks() int { return (len(s.blocks) + s.perTask - 1) / s.perTask }

func (s *listSource) size() sourceSize {
	return sourceSize{s.workers, len(s.blocks), s.maxCells, float64(s.rows)}
}

func (s *listSource) run(ctx context.Context, shape sweep.Shape, _ bool, visit func(int, *block, sweep.Sums)) (sweep.Sums, error) {
	total, err := s.reducer.Sum(ctx, s.tasks(), shape.Size(s.nodes), func(worker, task int, partial []float64) error {
		for _, b := range s.blocks[task*s.perTask : min((task+1)*s.perTask, len(s.blocks))] {
			visit(worker, b, shape.Over(partial, s.nodes))
		}
		return nil
	})
	return shape.Over(total, s.nodes), err
}

func (s *listSource) affordsPlane(j *job.Job) bool {
	return j.Spare(8*s.size().cells + 24*float64(s.size().blocks))
}
