package additive

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// BlockFirth returns the log-likelihood of a logit, plus Penalty, plus half the log-determinant of the information on the
// coefficients with the effects profiled out, plus a faint guard. It always has a maximum, and needs no dense matrix.
func BlockFirth(sums Sums) Objective { return &blockFirth{sums: sums.Exact()} }

type blockFirth struct {
	sums        *Sweeps
	evaluations int
	tamed       []int // the terms whose extreme values count for less in the guard

	// At the latest point: the derivatives, the elimination of the effects, and the guard's gradient.
	latest     *Derivatives
	eliminated *linalg.Eliminated
	profiled   *linalg.Cholesky
	guard      []float64
}

func (o *blockFirth) Value(ctx context.Context, x []float64) (float64, error) {
	if o.evaluations++; o.evaluations == 1 {
		var err error
		if o.tamed, err = o.sums.overbearing(ctx); err != nil {
			return 0, err
		}
	}
	d, err := o.sums.Derive(ctx, x, Parts{Score: true, Border: true, Products: true})
	if err != nil {
		return 0, err
	}
	if err := o.eliminate(ctx, d); errors.Is(err, linalg.ErrNotPositive) || errors.Is(err, linalg.ErrNotConverged) {
		// The step went too far, and the solver will shorten it.
		return math.Inf(-1), nil
	} else if err != nil {
		return 0, err
	}
	var guard float64
	guard, o.guard, err = o.sums.guard(ctx, x, o.tamed)
	return d.LogLik + o.sums.sample.Penalty(d.Blocks, -1) + o.profiled.LogDet()/2 + guard, err
}

// eliminate starts from the response at the point before, and solves only as closely as the step from there warrants.
func (o *blockFirth) eliminate(ctx context.Context, d *Derivatives) error {
	if d.Singular != nil {
		return d.Singular
	}
	var guess [][]float64
	rough := d.Information
	if s := o.sums.sample; o.latest != nil {
		moved := floats.Distance(s.Parts(d.X).Large, s.Parts(o.latest.X).Large, math.Inf(1))
		guess, rough.CG.Tolerance = o.eliminated.Response, min(max(1e-4*moved, 1e-10), 1e-6)
	}
	eliminated, err := rough.Eliminate(ctx, guess)
	if err != nil {
		return err
	}
	profiled, err := linalg.Dense{Workers: 1}.Cholesky(ctx, eliminated.Schur, nil)
	if err != nil {
		return err
	}
	if o.evaluations <= slowAfter {
		eliminated.Matrix.Inverse = d.Information.CG.Preconditioner
	}
	o.latest, o.eliminated, o.profiled = d, eliminated, profiled
	return nil
}

// Gradient takes the blocks and the coefficients as noise. The response minimises the profiled information, so it needs no derivative.
func (o *blockFirth) Gradient(ctx context.Context, dst []float64) error {
	covariance, err := o.profiled.Inverse(ctx)
	if err != nil {
		return err
	}
	s := o.sums.sample
	skew, err := o.sums.Skew(ctx, o.latest.X, Noise{Blocks: s.BlockNoise(o.latest.Blocks, -1), Directions: s.Directions(covariance, o.eliminated.Response)})
	floats.AddScaledTo(dst, o.latest.Score, 0.5, skew)
	floats.Add(dst, o.guard)
	return err
}

func (o *blockFirth) Precondition(ctx context.Context, v []float64) error {
	return o.sums.sample.solveProjected(ctx, o.eliminated, v)
}

// guard returns 0.01 times the mean, over the independent units, of the sum of the log-probabilities of their
// states, and its gradient. It stops the effects of split graphs from drifting. A unit's sum is its number of
// states times the log-likelihood of links of one half. It grows with the index, so a unit
// on which a tamed term is extreme counts only as much as one at the edge of the bulk.
func (s *Sweeps) guard(ctx context.Context, x []float64, tamed []int) (value float64, gradient []float64, err error) {
	units, states := float64(s.sample.Survey.Pairs), 2.0
	if s.sample.Model.Family.Mutual() {
		units, states = units/2, 4
	}
	p, halves := s.sample.Point(x), vec.Filled(s.geometry.MaxCells, 0.5)
	k := len(p.Theta)
	sums, err := s.Run(ctx, s.Shape(k+1, 1), 3, func(w *Worker, sums sweep.Sums) {
		even := *w.Block
		even.Outcome = design.Sides{halves[:even.Cells()], halves[:even.Cells()]}
		if tamed != nil {
			var share []float64
			w.Free.Take(even.Cells(), &share).TakeAll(even.Cells(), even.Trials[:even.Sides])
			w.setDamping(share, tamed, bulkSpreads)
			for side := range even.Sides {
				kernel.Mul(even.Trials[side], w.Block.Trials[side], share)
			}
			even.Unit = false
		}
		w.setLevels(&w.Planes.Eta, p)
		sums.Scalars[k] += s.sample.Model.Family.Likelihood(&w.Planes, &even)
		w.damp(w.Planes.Score[:], 1)
		w.pull(w.Planes.Score, sums.Scalars[:k], s.Vector(sums, 0))
	})
	gradient = s.gradient(sums.Scalars, s.Vector(sums, 0))
	floats.Scale(0.01*states/units, gradient)
	return 0.01 * states / units * sums.Scalars[k], gradient, err
}

// overbearing lists the terms through which the guard could move an estimate. Its pull on a coefficient is in proportion to the term's
// mean distance from its median, and the data's hold is at most that of the spread times the root of the pairs, if the extreme rows are certain.
func (s *Sweeps) overbearing(ctx context.Context) (terms []int, err error) {
	heavy := s.sample.heavyTerms()
	if heavy == nil {
		return nil, nil
	}
	sums, err := s.Run(ctx, sweep.Shape{Scalars: len(heavy)}, 0, func(w *Worker, sums sweep.Sums) {
		for at, k := range heavy {
			c := s.sample.Coefficients[k]
			for a, values := range w.Term(k) {
				for cell, v := range values {
					sums.Scalars[at] += w.Block.Count[a%family.MutualIndex][cell] * math.Abs(v*c.Scaling.Scale+c.Scaling.Centre-c.Extent.Median)
				}
			}
		}
	})
	pairs := float64(s.sample.Survey.Pairs)
	for at := 0; err == nil && at < len(heavy); at++ {
		if k := heavy[at]; sums.Scalars[at]/pairs > math.Sqrt(pairs)*s.sample.Coefficients[k].Extent.Spread {
			terms = append(terms, k)
		}
	}
	return terms, err
}
