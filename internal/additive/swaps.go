package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// Swapping the ends of two links keeps all degrees. Along a direction that separates, no swap makes the
// network more likely. So if some swaps change the statistics in every direction, no coefficient is separated.

// excludesSeparation looks for such a proof, which takes far less time than a climb of the plain likelihood.
// It holds if a logit of "the swap is not made" on the changes has a maximum.
func (s *Series) excludesSeparation(ctx context.Context) bool {
	changes, k := s.swaps(), len(s.sample.Coefficients)
	evaluate := func(ctx context.Context, theta []float64) (logLik float64, step optim.NewtonStep, err error) {
		score, information, floors := make([]float64, k), make([]float64, k*k), make([]float64, k)
		for change := range slices.Chunk(changes, k) {
			p, q := kernel.Sigmoid(kernel.Dot(theta, change))
			logLik += math.Log(p)
			for a, v := range change {
				if score[a] += q * v; v != 0 {
					kernel.Axpy(information[a*k:][:k], p*q*v, change)
					floors[a] += 1e-9 * v * v
				}
			}
		}
		factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, mat.NewSymDense(k, information), floors)
		if step.Direction = slices.Clone(score); err == nil {
			err = factor.Solve(step.Direction)
		}
		step.Gain, step.Rounding = kernel.Dot(score, step.Direction), 1e-14*float64(len(changes))
		return logLik, step, err
	}
	_, _, err := optim.MaximizeNewton(ctx, optim.Newton{MaxIterations: 25}, optim.NewtonProblem[optim.NewtonStep]{
		Evaluate: evaluate, Step: func(_ context.Context, step optim.NewtonStep) (optim.NewtonStep, error) { return step, nil },
	}, make([]float64, k))
	return err == nil
}

// swaps returns what some swaps take from the statistics, one after the other. Half join the ends of a path, which are close and may return a link.
func (s *Series) swaps() (changes []float64) {
	const mostTries = 100_000
	var from, to []int32
	s.design.EachLink(func(i, j int) { from, to = append(from, int32(i)), append(to, int32(j)) })
	rng, rows, linked := simulate.Stream(0, 0), s.sample.Rows.(*design.Design), s.design.Linked
	onward := func(link int) int {
		first, _ := slices.BinarySearch(from, to[link])
		if end, _ := slices.BinarySearch(from, to[link]+1); end > first {
			return first + rng.IntN(end-first)
		}
		return rng.IntN(len(from))
	}
	change := make([]float64, len(s.sample.Coefficients))
	add := func(sign float64, i, j int) {
		for k, c := range s.sample.Coefficients {
			switch {
			case c.Mutual && !linked(j, i):
			case c.Constant():
				change[k] += sign
			default:
				change[k] += sign * rows.ValueAt(c.Slot, i, j)
			}
		}
	}
	for try := range min(mostTries, 2*len(from)) {
		one, other := rng.IntN(len(from)), rng.IntN(len(from))
		if try%2 == 0 {
			other = onward(onward(one))
		}
		i, j, u, v := int(from[one]), int(to[one]), int(from[other]), int(to[other])
		if i == v || u == j || linked(i, v) || linked(u, j) {
			continue
		}
		clear(change)
		add(1, i, j)
		add(1, u, v)
		add(-1, i, v)
		// What rounding leaves of no change at all proves nothing.
		if add(-1, u, j); vec.MaxAbs(change) > 1e-9 {
			for _, v := range change {
				changes = append(changes, math.Round(v*1e9)/1e9)
			}
		}
	}
	return changes
}
