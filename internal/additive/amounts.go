package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Poisson pseudo-maximum likelihood (PPML) fits amounts, whose unit means nothing. This
// file has its start, and its rules for steps and separation, none of which depends on that unit.

// ProportionalStart returns the point with no coefficient at which each role's effects in turn match their totals.
func (s *Sweeps) ProportionalStart(ctx context.Context) ([]float64, error) {
	x, width := s.sample.Origin(), s.geometry.Layout.Width()
	_, lambda := s.sample.Split(x)
	for turn := range 2 {
		p := s.sample.Point(x)
		sums, err := s.Run(ctx, s.Shape(0, 2), 0, func(w *Worker, sums sweep.Sums) {
			w.Evaluate(p)
			for side, totals := range w.Planes.Work[:w.Block.Sides] {
				kernel.Mul(totals, w.Block.Outcome[side], w.Block.Trials[side])
				w.Block.CollectAbs(side, s.Vector(sums, 0), totals)
				w.Block.CollectAbs(side, s.Vector(sums, 1), w.Planes.Curvature[kernel.Entry(side, side)])
			}
		})
		if err != nil {
			return nil, err
		}
		observed, fitted := s.Gather(sums, 0), s.Gather(sums, 1)
		for e, f := range s.sample.Effects.List {
			// Where a node has one effect, both ends of a row move at once.
			if ratio := observed[e] / fitted[e]; f.Role == turn%width && ratio > 0 && ratio <= math.MaxFloat64 {
				lambda[e] += math.Log(ratio) * float64(width) / 2
			}
		}
	}
	return x, nil
}

// A Decline describes what a step does to the indices of Poisson rows.
type Decline struct {
	// Fall is the most that an index falls. Other is the greatest move that could lower the
	// likelihood for good: any of a row with a positive outcome, and the rise of a zero.
	Fall, Other float64
}

// Separates reports that the step only takes the means of some zeros to zero (Correia, Guimarães and Zylkin).
func (d Decline) Separates() bool { return d.Fall > 0.1 && d.Other <= 1e-6*d.Fall }

// eachChange visits the blocks with the change that a step from a point makes to the indices, in Work.
func (s *Sweeps) eachChange(ctx context.Context, step, from []float64, visit func(w *Worker)) (err error) {
	change := s.sample.Point(step)
	measure := func(w *Worker, _ sweep.Sums) {
		w.setChanges(&w.Planes.Work, change)
		visit(w)
	}
	if s.sample.Model.PairEffects {
		_, err = s.withCurvature(ctx, sweep.Shape{}, from, measure)
	} else {
		_, err = s.Run(ctx, sweep.Shape{}, 0, measure)
	}
	return err
}

// Decline measures a step from a point.
func (s *Sweeps) Decline(ctx context.Context, step, from []float64) (Decline, error) {
	falls, others := make([]float64, len(s.workers)), make([]float64, len(s.workers))
	err := s.eachChange(ctx, step, from, func(w *Worker) {
		for side, change := range w.Planes.Work[:w.Block.Sides] {
			positive := w.Planes.Score[side]
			kernel.Mul(positive, w.Block.Outcome[side], w.Block.Count[side])
			low, high, _, _ := kernel.Extent(change, w.Block.Count[side])
			lowPositive, _, _, _ := kernel.Extent(change, positive)
			falls[w.ID], others[w.ID] = max(falls[w.ID], -low), max(others[w.ID], high, -lowPositive)
		}
	})
	return Decline{slices.Max(falls), slices.Max(others)}, err
}

// Declining returns a selection of listed rows without those that a separating step takes down, and describes those.
func (s *Sweeps) Declining(ctx context.Context, step, from []float64, d Decline) (dropped []bool, _ Separated, err error) {
	dropped = make([]bool, s.sample.Net.Rows())
	copy(dropped, s.sample.Selection.Dropped)
	counts, first := make([]int, len(s.workers)), make([]design.TopPairs, len(s.workers))
	err = s.eachChange(ctx, step, from, func(w *Worker) {
		w.Block.Each(0, func(cell, i, j int) {
			if w.Planes.Work[0][cell] < -1e-3*d.Fall {
				i, j = s.sample.Survey.Members(i, j)
				dropped[w.Block.Rows[cell]] = true
				counts[w.ID]++
				first[w.ID].Add(i, j, 1)
			}
		})
	})
	rows := Separated{First: design.MergeTopPairs(first).Labels(s.sample.Net), Listed: true}
	for _, count := range counts {
		rows.Count += count
	}
	return dropped, rows, err
}
