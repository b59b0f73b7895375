package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// In a large edge list, nodes of equal attributes and degrees may be merged into
// classes (see design.Merge). This file has the two sums for which a class is not simply a node with many trials.

// MeasureMutualExcess records what the coefficients' sufficient statistics have beyond what the blocks
// of classes give, where the product of two shares of links is not the share of mutual dyads.
func (s *Sweeps) MeasureMutualExcess(ctx context.Context, d *design.Design) (err error) {
	if d.Classes == nil || !s.sample.Model.Family.Mutual() {
		return nil
	}
	if s.sample.mutualExcess, err = s.mutualExcess(ctx, d); err == nil && s.sample.HeavyTailed() {
		s.sample.dampedExcess, err = s.Damped().mutualExcess(ctx, d)
	}
	return err
}

func (s *Sweeps) mutualExcess(ctx context.Context, d *design.Design) ([]float64, error) {
	coefficients := s.sample.Coefficients
	sums, err := s.Run(ctx, sweep.Shape{Scalars: len(coefficients)}, 0, func(w *Worker, sums sweep.Sums) {
		both := w.Planes.Work[family.MutualIndex:]
		kernel.Mul(both[0], w.Block.Outcome[0], w.Block.Outcome[1])
		kernel.Mul(both[0], both[0], w.Block.Count[0])
		w.damp(both, 1)
		w.pull(kernel.Triple{family.MutualIndex: both[0]}, sums.Scalars, design.ByRole{})
	})
	excess := floats.ScaleTo(sums.Scalars, -1, sums.Scalars)
	value := func(c Coefficient, i, j int32) float64 {
		if c.Constant() {
			return 1
		}
		return d.ValueAt(c.Slot, int(i), int(j))
	}
	for _, classes := range d.Classes.Mutual {
		i, j, damping := classes[0], classes[1], 1.0
		for _, k := range s.sample.dampedTerms {
			c := coefficients[k]
			damping = min(damping, c.bound(bulkSpreads)/max(math.Abs(value(c, i, j)), math.Abs(value(c, j, i))))
		}
		for k, c := range coefficients {
			if c.Mutual {
				excess[k] += damping * value(c, i, j)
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
