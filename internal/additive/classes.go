package additive

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// In a large edge list, nodes of equal attributes and degrees may be merged into
// classes (see design.Merge). This file has the two sums for which a class is not simply a node with many trials.

// MutualExcess returns what the coefficients' sufficient statistics have beyond what the blocks
// of classes give, where the product of two shares of links is not the share of mutual dyads.
func (s *Sweeps) MutualExcess(ctx context.Context, d *design.Design) ([]float64, error) {
	if d.Classes == nil || !s.sample.Model.Family.Mutual() {
		return nil, nil
	}
	sums, err := s.Run(ctx, sweep.Shape{Scalars: len(s.sample.Coefficients)}, 0, func(w *Worker, sums sweep.Sums) {
		both := w.Planes.Work[family.MutualIndex]
		kernel.Mul(both, w.Block.Outcome[0], w.Block.Outcome[1])
		kernel.Mul(both, both, w.Block.Count[0])
		w.pull(kernel.Triple{family.MutualIndex: both}, sums.Scalars, design.ByRole{})
	})
	excess := floats.ScaleTo(sums.Scalars, -1, sums.Scalars)
	for k, c := range s.sample.Coefficients {
		for _, classes := range d.Classes.Mutual {
			if c.Constant() {
				excess[k]++
			} else if c.Mutual {
				excess[k] += d.ValueAt(c.Slot, int(classes[0]), int(classes[1]))
			}
		}
	}
	return excess, err
}

// addWithinClasses takes the variance of an undirected class's effect to that of one member's.
// A contrast between two members has the information d - w, of one node less one pair.
func (s *Sweeps) addWithinClasses(ctx context.Context, x, variances []float64) error {
	if s.geometry.Classes == nil {
		return nil
	}
	p := s.sample.Point(x)
	sums, err := s.Run(ctx, s.Shape(0, 2), 0, func(w *Worker, sums sweep.Sums) {
		w.Evaluate(p)
		t, curvature := w.Block.Tile, w.Planes.Curvature[0]
		w.Block.CollectAbs(0, s.Vector(sums, 0), curvature)
		for row := 0; t.Diagonal() && row < t.Rows; row++ {
			cell := row*t.Cols + row
			s.Vector(sums, 1)[0][t.Row+row] = curvature[cell] / max(1, w.Block.Trials[0][cell])
		}
	})
	all, within := s.Gather(sums, 0), s.Gather(sums, 1)
	for e := range variances {
		if m := s.sample.Effects.Members(e); m > 1 {
			variances[e] += (1 - 1/m) / (all[e]/m - within[e])
		}
	}
	return err
}
