package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Selection says which observed rows enter a likelihood, and with how many trials. The zero value takes each once.
type Selection struct {
	// Trials says that the last term is the number of trials. Rows with none are dropped.
	Trials bool
	// Successes says that the outcome counts successes among those trials, and is not yet their share.
	Successes bool
	// Labels, if not nil, keep the row from i to j only if Labels[0][i] equals Labels[1][j].
	Labels [2][]int32
}

// SelectionPlanes is how many planes a Selection takes for each side.
const SelectionPlanes = 3

// Of returns the selected rows of a source.
func (s Selection) Of(source Source) Source {
	if !s.Trials && s.Labels[0] == nil {
		return source
	}
	g := source.Geometry()
	selected := &selected{Source: source, selection: s}
	for range g.Workers {
		selected.workers = append(selected.workers, &selector{storage: sweep.NewPlanes(SelectionPlanes*g.Sides, g.MaxCells)})
	}
	return selected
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
		w.block, w.block.Full = *all, false
		for side := range all.Sides {
			plane := func(at int) []float64 { return w.storage.Plane(SelectionPlanes*side+at, all.Cells()) }
			s.selection.apply(&w.block, side, plane(0), plane(1), plane(2))
		}
		visit(worker, &w.block, sums)
	})
}

// apply points one side of a block at the given planes, as far as it changes them.
func (s Selection) apply(b *Block, side int, count, trials, shares []float64) {
	if s.Labels[0] != nil {
		b.keepEqual(side, count, b.Count[side], s.Labels)
		b.Count[side], b.Trials[side] = count, count
	}
	if !s.Trials {
		return
	}
	kernel.Mul(trials, b.Terms[len(b.Terms)-1][side], b.Count[side])
	for cell, m := range trials {
		if count[cell], shares[cell] = 0, 0; m > 0 {
			count[cell], shares[cell] = 1, b.Outcome[side][cell]/m
		}
	}
	b.Count[side], b.Trials[side], b.Unit = count, trials, false
	if s.Successes {
		b.Outcome[side] = shares
	}
}
