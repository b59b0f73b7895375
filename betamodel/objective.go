package betamodel

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// An evaluation is the objective L at one value of the coefficients, which for Gaussian end with the variance.
type evaluation struct {
	profile   *profiled
	objective curve
	variance  float64 // 1 unless Gaussian
	// plain is the Hessian that L would have if M were linear and Gaussian's variance known.
	plain *mat.SymDense
}

// A search maximises L, perhaps with one coefficient held.
type search struct {
	fitter   *fitter
	modify   modifier // nil for the MLE
	held     int      // -1 for none
	variance float64  // its value, if that is the one held
}

// evaluate finds the effects for the theta of start, and L there.
func (s search) evaluate(ctx context.Context, start []float64, guess [][]float64) (*evaluation, error) {
	at, err := s.fitter.newton(ctx, start, guess, effectsAlone)
	if err != nil {
		return nil, err
	}
	return s.complete(ctx, at)
}

// complete adds the modification and the variance to a profile likelihood.
func (s search) complete(ctx context.Context, at *profiled) (*evaluation, error) {
	f, k := s.fitter, len(at.response)
	m := curve{gradient: make([]float64, k), hessian: vec.Sym(k)}
	if s.modify != nil {
		raw, err := s.modify(f, ctx, at)
		if err != nil {
			return nil, err
		}
		if m, err = f.chain(ctx, at, raw); err != nil {
			return nil, err
		}
	}
	v := &evaluation{profile: at, objective: at.likelihood.plus(1, m), variance: 1, plain: at.likelihood.hessian}
	if f.spec.family == Gaussian {
		s.addVariance(v, m)
	}
	v.objective.value += f.constant
	return v, nil
}

// addVariance makes L = A/v + B - df/2 log v, at the held or the best v.
func (s search) addVariance(at *evaluation, m curve) {
	k, sample, profile := len(m.gradient), s.fitter.sample, at.profile.likelihood
	a, b, df := at.objective, m.plus(-1, m), float64(sample.Survey.Pairs)
	if s.fitter.spec.method == LogDet {
		a, b, df = profile, m, df-float64(sample.Effects.Rank())
	}
	v := -2 * a.value / df
	if s.held == k {
		v = s.variance
	}
	inTheta := b.plus(1/v, a)
	at.variance = v
	at.objective = curve{
		inTheta.value - df/2*math.Log(v), append(inTheta.gradient, -(a.value/v+df/2)/v),
		vec.Bordered(k, inTheta.hessian.At, func(i int) float64 { return -a.gradient[i] / v / v }, (2*a.value/v+df/2)/v/v),
	}
	at.plain = vec.Bordered(k, func(i, j int) float64 { return profile.hessian.At(i, j) / v }, func(int) float64 { return 0 }, -df/2/v/v)
}

// direction returns the Newton step that leaves the held coefficient, and whether L is concave.
func (s search) direction(ctx context.Context, at *evaluation) (step []float64, concave bool, err error) {
	solve := func(hessian *mat.SymDense) ([]float64, error) {
		gradient := slices.Clone(at.objective.gradient)
		if s.held >= 0 {
			gradient[s.held] = 0
		}
		return curve{gradient: gradient, hessian: vec.SymOf(len(gradient), func(a, b int) float64 {
			switch {
			case a != s.held && b != s.held:
				return hessian.At(a, b)
			case a == b:
				return -1
			}
			return 0
		})}.newtonStep(ctx)
	}
	if step, err = solve(at.objective.hessian); err == nil {
		return step, true, nil
	}
	step, err = solve(at.plain)
	return step, false, err
}

// maximize runs Newton's method on L, from a profiled point with theta moved by first, which may be nil.
func (s search) maximize(ctx context.Context, from *profiled, first []float64, progress func(optim.Step)) (*evaluation, error) {
	f, k, started := s.fitter, len(from.response), false
	towards := func(theta []float64) []float64 { return floats.SubTo(make([]float64, k), theta, from.x[:k]) }
	problem := optim.NewtonProblem[*evaluation]{
		Bounded: true,
		Evaluate: func(ctx context.Context, theta []float64) (float64, *evaluation, error) {
			at, err := s.evaluate(ctx, from.moved(towards(theta)), from.response)
			switch {
			case err == nil:
				return at.objective.value, at, nil
			case started && errors.Is(fail.Solver(err), dyadic.ErrNotConverged):
				// A breakdown in the effects only says that the step was too long.
				return math.Inf(-1), nil, nil
			}
			return 0, nil, err
		},
		Step: func(ctx context.Context, at *evaluation) (step optim.NewtonStep, err error) {
			from, started = at.profile, true
			direction, concave, err := s.direction(ctx, at)
			if err != nil {
				return step, err
			}
			step = optim.NewtonStep{
				Direction: direction[:k], Gain: kernel.Dot(direction, at.objective.gradient),
				Rounding: (1e-12*math.Abs(from.likelihood.value) + f.roundoff()) / at.variance,
			}
			// The Gaussian part is the noise that large outcomes leave in the gradient.
			if step.Last = concave && step.Gain < 1e-12+1e-12*f.roundoff()/at.variance; !step.Last {
				step.Size, err = f.size(ctx, from.along(step.Direction), from)
			}
			return step, err
		},
	}
	solver := optim.Newton{
		Tolerance: math.SmallestNonzeroFloat64, MaxIterations: cmp.Or(f.job.MaxIterations, 50), MaxSize: additive.LongestStep, Progress: progress,
	}
	maximum, at, err := optim.MaximizeNewton(ctx, solver, problem, from.moved(first)[:k])
	if err != nil {
		return nil, err
	}
	last := towards(maximum.X)
	at.profile.likelihood.value += kernel.Dot(last, at.profile.likelihood.gradient)
	at.profile.x = at.profile.moved(last)
	return at, nil
}
