package additive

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
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// A Search looks for the highest maximum of an objective. Without heavy tails that is one climb.
type Search struct {
	Job *job.Job
	// Objective makes the objective for a sample or its damped form.
	Objective func(Sums) Objective
	// Concave says that it has one maximum at most, and Bounded that it has one at least.
	Concave, Bounded bool
	// Binary says that the outcomes are links, so that the likelihood at the end of a climb can prove separation.
	Binary bool
	// Start, if not nil, takes the place of the usual one.
	Start []float64
}

// A Maximum is the highest that a Search found.
type Maximum struct {
	optim.Result
	// Objective was last evaluated at the maximum.
	Objective Objective
	// Lower are the other maxima, highest first.
	Lower []optim.Result
}

// Highest climbs from the usual start. With heavy tails it first fits the damped sample, which decides whether
// a maximum exists, and climbs also from points on the way to that fit, which extreme values cannot capture.
func (s Search) Highest(ctx context.Context, quickest Sums) (*Maximum, error) {
	sums, usual := quickest.Exact(), s.Start
	if usual == nil {
		usual = sums.sample.Start()
	}
	if !sums.sample.HeavyTailed() {
		return s.climb(ctx, quickest, usual, s.Bounded)
	}
	starts, err := s.robustStarts(ctx, sums, usual)
	if err != nil {
		return nil, err
	}
	found, err := s.climbAll(ctx, sums, starts, nil)
	for _, k := range sums.sample.heavyTerms() {
		if err != nil || s.Concave {
			break
		}
		if starts, err = s.profilePeaks(ctx, sums, found[0], k); err == nil {
			found, err = s.climbAll(ctx, sums, starts, found)
		}
	}
	if err != nil {
		return nil, err
	}
	for _, m := range found[1:] {
		found[0].Lower = append(found[0].Lower, m.Result)
	}
	return found[0], nil
}

// climbAll adds the maxima that some starts lead to, and sorts all from the highest down. It fails if there is none.
func (s Search) climbAll(ctx context.Context, sums *Sweeps, starts [][]float64, found []*Maximum) ([]*Maximum, error) {
	var failure error
	for _, start := range starts {
		m, err := s.settle(ctx, sums, start)
		known := func(other *Maximum) bool { return math.Abs(m.Value-other.Value) < 1e-6+1e-11*math.Abs(m.Value) }
		if err == nil && !slices.ContainsFunc(found, known) {
			found = append(found, m)
		}
		if failure = cmp.Or(failure, err); err == nil && s.Concave {
			break
		}
	}
	if found == nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), failure)
	}
	slices.SortFunc(found, func(a, b *Maximum) int { return cmp.Compare(b.Value, a.Value) })
	return found, nil
}

func (s Search) climb(ctx context.Context, sums Sums, start []float64, bounded bool) (*Maximum, error) {
	m := &Maximum{Objective: s.Objective(sums)}
	var err error
	m.Result, err = Climb{Sums: sums, Objective: m.Objective, Job: s.Job, Bounded: bounded}.From(ctx, start)
	// Under separation, rounding can end a climb or make it seem to have converged.
	suspect := err != nil && !errors.As(err, new(*Runaway)) || err == nil && s.Concave && m.Value > -math.Ln2
	if suspect && s.Binary && !s.Bounded && predictsAll(ctx, sums, m.X) {
		err = sums.Sample().runaway(&optim.NoMaximumError{Direction: m.X}, start)
	}
	return m, err
}

// settle climbs until a fresh start confirms the maximum. An extreme row that was passed
// on the way can leave a curvature in the solver's memory that makes every step look small.
func (s Search) settle(ctx context.Context, sums *Sweeps, start []float64) (*Maximum, error) {
	const mostRestarts, confirmed = 5, 3
	iterations := 0
	for restart := range mostRestarts {
		m, err := s.climb(ctx, sums, start, true)
		brokeDown := errors.Is(err, optim.ErrNotConverged) && !errors.Is(err, optim.ErrIterationLimit)
		if brokeDown && s.Concave && s.Binary && restart < mostRestarts-1 {
			// Near a separation the curvature drowns in rounding. Half as far out, it shows again.
			start = floats.ScaleTo(m.X, 0.5, m.X)
			continue
		}
		if iterations += m.Iterations; err != nil || restart > 0 && m.Iterations <= confirmed {
			m.Iterations = iterations
			return m, err
		}
		start = m.X
	}
	return nil, fmt.Errorf("%w: it moves on whenever it starts afresh", optim.ErrNotConverged)
}

// Curved returns the solution at a maximum, and the coefficients' covariance from the objective's curvature. A symmetric
// network can lead the climb to a saddle point, which that curvature shows; the search then goes on from nearby, and moves m.
// The covariance is nil if the objective is flat, so that no nearby point leads higher.
func (s Search) Curved(ctx context.Context, sums Sums, m *Maximum) (*Solution, *mat.SymDense, error) {
	const mostEscapes = 10
	for escape := 0; ; escape++ {
		at, err := Solve(ctx, sums, m.X)
		if err != nil {
			return nil, nil, err
		}
		covariance, err := curvatureCovariance(ctx, sums, m, at)
		if !errors.Is(err, linalg.ErrNotPositive) && !errors.Is(err, linalg.ErrNotConverged) {
			return at, covariance, err
		}
		start, rng := slices.Clone(m.X), simulate.Stream(0, escape)
		for e := len(at.Response); e < len(start); e++ {
			start[e] += rng.NormFloat64() / 4
		}
		higher, err := s.climb(ctx, sums, start, s.Bounded)
		if err != nil || higher.Value < m.Value+1e-7 || escape == mostEscapes {
			return at, nil, ctx.Err()
		}
		m.Result, m.Objective = higher.Result, higher.Objective
	}
}

// NoteSeveralMaxima notes the maxima below m, which come highest first, and the terms
// in which the first of them differs by over a tenth of a standard error.
func (s *Sample) NoteSeveralMaxima(m optim.Result, lower []optim.Result, at *Solution, notes *design.Notes) {
	if len(lower) == 0 {
		return
	}
	next := lower[0]
	var terms, values []string
	for k, row := range s.Reported() {
		theta, _ := s.Split(row)
		if there := kernel.Dot(row, next.X); math.Abs(there-kernel.Dot(row, m.X)) > 0.1*math.Sqrt(vec.Form(theta, at.Covariance, theta)) {
			terms, values = append(terms, s.Coefficients[k].Name), append(values, fmt.Sprintf("%s = %.4g", s.Coefficients[k].Name, there))
		}
	}
	if terms != nil {
		*notes = append(*notes, dyadic.Note{Kind: dyadic.NoteSeveralMaxima, Count: 1 + len(lower), Terms: terms, Text: fmt.Sprintf(
			"The penalised likelihood has several maxima, and this is the highest found. The next, lower by %.3g, has %s. Extreme values cause that: check them, or use a logarithm.",
			m.Value-next.Value, phrase.List(values))})
	}
}
