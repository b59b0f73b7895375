package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Selection says which observed rows enter a likelihood, and with what trials, weights and offsets. The zero value takes each once.
type Selection struct {
	// Extras are where blocks hold those. Rows with no trial or no weight are dropped.
	Extras Places
	// Successes says that the outcome counts successes among the trials, and is not yet their share.
	Successes bool
	// Labels, if not nil, keep the row from i to j only if Labels[0][i] equals Labels[1][j].
	Labels [2][]int32
	// Dropped, if not nil, marks rows of the network to leave out of a list.
	Dropped []bool
}

// SelectionPlanes is how many planes a Selection takes for each side.
const SelectionPlanes = 3

// Of returns the selected rows of a source.
func (s Selection) Of(source Source) Source {
	if s.Extras.Offset == 0 && !s.drops() {
		return source
	}
	g := source.Geometry()
	selected := &selected{Source: source, selection: s}
	for range g.Workers {
		selected.workers = append(selected.workers, &selector{storage: sweep.NewPlanes(SelectionPlanes*g.Sides, g.MaxCells)})
	}
	return selected
}

func (s Selection) drops() bool {
	return s.Extras.Trials != 0 || s.Extras.Weights != 0 || s.Labels[0] != nil || s.Dropped != nil
}

type selected struct {
	Source
	selection Selection
	workers   []*selector
}

type selector struct {
	block   Block
	storage sweep.Planes
}

func (s *selected) Survey(ctx context.Context) (*Survey, error) { return surveyOf(ctx, s) }

func (s *selected) Sweep(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	return s.Source.Sweep(ctx, shape, func(worker int, all *Block, sums sweep.Sums) {
		w := s.workers[worker]
		w.block, w.block.Full = *all, all.Full && !s.selection.drops()
		if offset := s.selection.Extras.Offset; offset != 0 {
			w.block.Offset = offset.Of(all)
		}
		for side := range all.Sides {
			plane := func(at int) []float64 { return w.storage.Plane(SelectionPlanes*side+at, all.Cells()) }
			s.selection.dropRows(&w.block, side, plane(0))
			s.selection.weigh(&w.block, side, plane(0), plane(1), plane(2))
		}
		visit(worker, &w.block, sums)
	})
}

// dropRows and weigh point one side of a block at the given planes, as far as they change it.
func (s Selection) dropRows(b *Block, side int, count []float64) {
	if s.Labels[0] != nil {
		b.keepEqual(side, count, b.Count[side], s.Labels)
		b.Count[side], b.Trials[side] = count, count
	}
	if s.Dropped == nil {
		return
	}
	copy(count, b.Count[side])
	for cell, row := range b.Rows {
		if s.Dropped[row] {
			count[cell] = 0
		}
	}
	b.Count[side], b.Trials[side] = count, count
}

func (s Selection) weigh(b *Block, side int, count, trials, shares []float64) {
	if s.Extras.Trials == 0 && s.Extras.Weights == 0 {
		return
	}
	if copy(trials, b.Count[side]); s.Extras.Trials != 0 {
		kernel.Mul(trials, trials, s.Extras.Trials.Of(b)[side])
	}
	if s.Extras.Trials != 0 && s.Successes {
		for cell, m := range trials {
			if shares[cell] = 0; m > 0 {
				shares[cell] = b.Outcome[side][cell] / m
			}
		}
		b.Outcome[side] = shares
	}
	if s.Extras.Weights != 0 {
		b.Weight[side] = s.Extras.Weights.Of(b)[side]
		kernel.Mul(trials, trials, b.Weight[side])
	}
	for cell, m := range trials {
		if count[cell] = 0; m > 0 {
			count[cell] = 1
		}
	}
	b.Count[side], b.Trials[side], b.Unit = count, trials, false
}
