package penalized

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// conditionalSolver maximises the likelihood of the observed wiring of every comparison, given that it is one of the two.
//
// An outlier makes the likelihood look flat, as separation does. So it first fits the tempered comparisons, in which
// the extreme ones are scaled down to the bulk. A direction separates those just if it separates the true ones,
// so that fit decides whether there is a maximum. It also gives a start that no outlier has captured.
type conditionalSolver struct {
	*comparisons
	problem *problem
	job     *job.Job
	count   float64
}

// maximize returns the estimate with its curvature, and the tempered estimate.
func (s *conditionalSolver) maximize(ctx context.Context) (fit optim.Quadratic, tempered []float64, err error) {
	if fit, err = s.maximizeTempered(ctx); err != nil || !s.heavy() {
		return fit, fit.X, err
	}
	tempered = fit.X
	start, err := s.evaluate(ctx, tempered, false)
	// An outlier on the wrong side makes that start worse than zero.
	if err == nil && !(start.Value > -s.count*s.repeats()*math.Ln2) {
		start, err = s.evaluate(ctx, make([]float64, len(tempered)), false)
	}
	for err == nil {
		// A coefficient cannot pass through zero against its outliers, whose weight shows only near there.
		// The step would be halved without end, so the climb starts again with that coefficient at zero.
		var restart []float64
		fit, err = s.climb(ctx, start, false, func(at optim.Quadratic, step optim.NewtonStep) error {
			for a, from := range at.X {
				if to := from + step.Direction[a]; s.reach[a] > 1 && from*to < 0 && math.Abs(to)*s.reach[a] > 1000 {
					restart = slices.Clone(at.X)
					restart[a] = 0
					return errInterrupted
				}
			}
			return nil
		})
		if restart == nil {
			break
		}
		start, err = s.evaluate(ctx, restart, false)
	}
	if errors.Is(err, optim.ErrNotConverged) && !errors.Is(err, optim.ErrIterationLimit) {
		err = s.outOfReach(err)
	}
	return fit, tempered, err
}

// outOfReach is the error for a maximum at which huge values of several terms must cancel to more digits than there are.
func (s *conditionalSolver) outOfReach(cause error) error {
	var terms []string
	for a, reach := range s.reach {
		if reach > 1 {
			terms = append(terms, s.sample.Coefficients[a].Name)
		}
	}
	failure := fail.OnTerms(fail.New(dyadic.ErrNotConverged, "check those values, or use a logarithm of such a term",
		"the estimate exists, but rounding hides it among the extreme values of %s", phrase.List(terms)), terms...)
	failure.Err = cause
	return failure
}

var errInterrupted = errors.New("the climb was interrupted")

func (s *conditionalSolver) heavy() bool { return slices.Max(s.reach) > 1 }

func (s *conditionalSolver) maximizeTempered(ctx context.Context) (optim.Quadratic, error) {
	start, err := s.evaluate(ctx, make([]float64, len(s.x)), true)
	if err != nil {
		return start, err
	}
	// The count keeps a term that differs only by rounding from passing.
	before := vec.SymOf(len(start.X), func(a, b int) float64 { return start.Curvature.At(a, b) + 1e-16*s.count })
	if at, _, _ := design.FirstDependent(ctx, start.Curvature, before); at >= 0 {
		return start, fail.Collinear(s.sample.Coefficients[at].Name, "the node effects and the terms before it, in every comparison", "remove it, or use Method PL")
	}
	var runaway []float64
	fit, err := s.climb(ctx, start, true, func(at optim.Quadratic, step optim.NewtonStep) error {
		if step.Gain > 1e-8 || vec.MaxAbs(step.Direction) < 0.01 {
			return nil
		}
		for _, direction := range [][]float64{at.X, step.Direction} {
			runaway = withoutNoise(direction)
			if separates, err := s.separates(ctx, runaway); separates || err != nil {
				return cmp.Or(err, errInterrupted)
			}
		}
		return nil
	})
	// A curvature that vanishes on a flat way out leaves no maximum that can be told from one at infinity.
	if errors.Is(err, errInterrupted) || runaway != nil && errors.Is(err, errSingularComparisons) {
		return fit, s.separation(ctx, runaway)
	}
	return fit, err
}

// evaluate returns the log-likelihood of the true or the tempered comparisons, with both derivatives.
func (s *conditionalSolver) evaluate(ctx context.Context, beta []float64, tempered bool) (optim.Quadratic, error) {
	k, temper := len(beta), tempered && s.heavy()
	sums, err := s.sum(ctx, k*k+k+1, func(_ int, b *batch, sums []float64) {
		if temper {
			b.temper()
		}
		sums[k*k+k] += b.evaluate(beta)
		weighted := b.eta[:b.count]
		for first, x := range b.x {
			sums[k*k+first] += kernel.Dot(b.q[:b.count], x)
			kernel.Mul(weighted, b.w, x)
			for second := first; second < k; second++ {
				sums[first*k+second] += kernel.Dot(weighted, b.x[second])
			}
		}
	})
	if err != nil {
		return optim.Quadratic{}, err
	}
	return optim.Quadratic{X: beta, Value: sums[k*k+k], Gradient: sums[k*k:][:k], Curvature: mat.NewSymDense(k, sums[:k*k])}, nil
}

var errSingularComparisons = fmt.Errorf("%w: the curvature of the comparisons is singular", optim.ErrNotConverged)

// climb is Newton's method. It shows each step to inspect, whose error ends it.
func (s *conditionalSolver) climb(ctx context.Context, start optim.Quadratic, tempered bool, inspect func(optim.Quadratic, optim.NewtonStep) error) (optim.Quadratic, error) {
	// A step takes the index of an outlier about 1 further, and it may have to reach the logarithm of its size.
	limit := 200
	for _, reach := range s.reach {
		limit += int(4 * math.Log(reach))
	}
	limit = cmp.Or(s.job.MaxIterations, limit)
	exhausted := fmt.Errorf("%w of %d iterations", optim.ErrIterationLimit, limit)
	if s.job.Iterations >= limit {
		step, err := s.step(ctx, start, tempered)
		return start, cmp.Or(err, optim.Stopped(exhausted, step.Gain))
	}
	newton := optim.Newton{
		Tolerance: 1e-10, MaxIterations: limit - s.job.Iterations, MaxSize: math.MaxFloat64, Progress: func(optim.Step) { s.job.Iterate(0.85) },
	}
	maximum, last, err := optim.MaximizeNewton(ctx, newton, optim.NewtonProblem[optim.Quadratic]{
		Bounded: true,
		Evaluate: func(ctx context.Context, beta []float64) (float64, optim.Quadratic, error) {
			if slices.Equal(beta, start.X) {
				return start.Value, start, nil
			}
			at, err := s.evaluate(ctx, beta, tempered)
			return at.Value, at, err
		},
		Step: func(ctx context.Context, at optim.Quadratic) (optim.NewtonStep, error) {
			step, err := s.step(ctx, at, tempered)
			if err != nil {
				return step, err
			}
			return step, inspect(at, step)
		},
	}, start.X)
	last.X = maximum.X
	if stopped, ok := errors.AsType[*optim.NotConvergedError](err); ok && errors.Is(err, optim.ErrIterationLimit) {
		// Newton knows only its own part of the limit.
		stopped.Err = exhausted
	}
	return last, err
}

// step measures the move of a coefficient against its value, or near zero by what it does to the most extreme comparison.
func (s *conditionalSolver) step(ctx context.Context, at optim.Quadratic, tempered bool) (optim.NewtonStep, error) {
	inverse, err := inverseAtAnyScale(ctx, at.Curvature)
	for a := 0; err == nil && a < len(at.X); a++ {
		if !(inverse.At(a, a)*at.Curvature.At(a, a) < 1e14) {
			err = errSingularComparisons
		}
	}
	if err != nil {
		return optim.NewtonStep{}, cmp.Or(ctx.Err(), errSingularComparisons)
	}
	// Each comparison adds its own rounding to the value.
	step := optim.NewtonStep{Rounding: 1e-15 * s.count}
	for a, value := range at.X {
		move, unit := kernel.Dot(mat.Row(nil, a, inverse), at.Gradient), 1/s.reach[a]
		if tempered {
			unit = 1
		}
		step.Direction, step.Size = append(step.Direction, move), max(step.Size, math.Abs(move)/max(unit, math.Abs(value)))
	}
	step.Gain = kernel.Dot(step.Direction, at.Gradient)
	step.Last = step.Gain < 1e-14 && step.Size < 1e-7
	return step, nil
}

// separationTolerance is the share of its parts within which a sum counts as zero, since a direction is known only so well.
const separationTolerance = 1e-6

// withoutNoise drops the moves of the coefficients that have converged.
func withoutNoise(direction []float64) []float64 {
	clean, longest := make([]float64, len(direction)), vec.MaxAbs(direction)
	for a, move := range direction {
		if math.Abs(move) > separationTolerance*longest {
			clean[a] = move / longest
		}
	}
	return clean
}

// signs returns, for each tempered comparison, 1 if a direction favours its observed wiring, -1 if the other, and 0 if neither.
func (b *batch) signs(direction []float64) []float64 {
	b.temper()
	signs := b.index(direction)
	for at, change := range signs {
		noise := 1e-13
		for a, move := range direction {
			noise += separationTolerance * math.Abs(move*b.x[a][at])
		}
		if signs[at] = 0; math.Abs(change) > noise {
			signs[at] = math.Copysign(1, change)
		}
	}
	return signs
}

// separates reports that a direction favours the observed wiring of some comparisons, and the other wiring of none.
func (c *comparisons) separates(ctx context.Context, direction []float64) (bool, error) {
	sums, err := c.sum(ctx, 2, func(_ int, b *batch, sums []float64) {
		signs := b.signs(direction)
		sums[0] += floats.Sum(signs)
		sums[1] += kernel.Dot(signs, signs)
	})
	return err == nil && sums[0] > 0 && sums[0] == sums[1], err
}

// separation is the error for a direction that separates. It counts and shows the pairs all of whose comparisons that decides.
func (s *conditionalSolver) separation(ctx context.Context, direction []float64) error {
	tops := make([]design.TopPairs, len(s.batches))
	sums, err := s.byPair(ctx, 2, func(b *batch, add func(int, []float64)) {
		add(0, b.ones)
		add(1, b.signs(direction))
	}, func(worker, i int, totals [][]float64, sums []float64) {
		sums[0] += floats.Sum(totals[1])
		for j := s.firstReceiver(i); j < s.receivers; j++ {
			if all := totals[0][j]; all > 0 && totals[1][j] == all {
				sums[1]++
				from, to := s.pair(i, j)
				tops[worker].Add(from, to, all)
			}
		}
	})
	if err != nil {
		return err
	}
	failure := fail.Separation(fail.Moving(s.sample.Model.Names(), direction))
	failure.Cause += ", in " + phrase.Count(int(sums[0]/4/s.repeats()), "comparison")
	if count := int(sums[1]); count > 0 {
		failure.Cause += ", among them all those of " + phrase.Count(count, "pair") + ": " + design.PairList(design.MergeTopPairs(tops).Labels(s.sample.Net), count)
	}
	return s.problem.suggestFirth(failure)
}
