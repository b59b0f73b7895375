package betamodel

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
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// A modifier computes M. It is nil for the MLE.
type modifier func(e *engine, ctx context.Context, at *profiled) (modification, error)

// An evaluation is the objective L at one value of the coefficients, which for Gaussian end with the variance.
type evaluation struct {
	*profiled
	objective curve
	variance  float64 // 1 unless Gaussian
	// plain is the Hessian that L would have if M were linear and Gaussian's variance known.
	plain *mat.SymDense
}

func (v *evaluation) coefficients() []float64 {
	return append(slices.Clone(v.theta), v.variance)[:len(v.objective.gradient)]
}

// A search maximises L, perhaps with one coefficient held.
type search struct {
	*engine
	modify modifier
	held   int // -1 for none
	value  float64
	report func()
}

func (c curve) plus(scale float64, other curve) curve {
	k := len(c.gradient)
	return curve{
		c.value + scale*other.value, floats.AddScaledTo(make([]float64, k), c.gradient, scale, other.gradient),
		vec.SymOf(k, func(a, b int) float64 { return c.hessian.At(a, b) + scale*other.hessian.At(a, b) }),
	}
}

// evaluate finds the effects for the theta of start, and L there.
func (s search) evaluate(ctx context.Context, start point, guess [][]float64) (*evaluation, error) {
	at, err := s.newton(ctx, start, guess, false)
	if err != nil {
		return nil, err
	}
	return s.complete(ctx, at)
}

// complete needs the system of at to be valid.
func (s search) complete(ctx context.Context, at *profiled) (*evaluation, error) {
	k := len(s.x)
	m := curve{gradient: make([]float64, k), hessian: vec.Sym(k)}
	if s.modify != nil {
		raw, err := s.modify(s.engine, ctx, at)
		if err != nil {
			return nil, err
		}
		if m, err = s.chain(ctx, at, raw); err != nil {
			return nil, err
		}
	}
	v := &evaluation{profiled: at, objective: at.plus(1, m), variance: 1, plain: at.hessian}
	if s.family == Gaussian {
		s.addVariance(v, m)
	}
	v.objective.value += s.constant
	return v, nil
}

// addVariance makes L = A/v + B - df/2 log v, at the held or the best v.
func (s search) addVariance(at *evaluation, m curve) {
	k := len(s.x)
	a, b, df := at.objective, m.plus(-1, m), float64(s.rows)
	if s.method == LogDet {
		a, b, df = at.curve, m, df-float64(s.rank())
	}
	v := -2 * a.value / df
	if s.held == k {
		v = s.value
	}
	inTheta := b.plus(1/v, a)
	at.variance = v
	at.objective = curve{
		inTheta.value - df/2*math.Log(v), append(inTheta.gradient, -(a.value/v+df/2)/v),
		vec.Bordered(k, inTheta.hessian.At, func(i int) float64 { return -a.gradient[i] / v / v }, (2*a.value/v+df/2)/v/v),
	}
	at.plain = vec.Bordered(k, func(i, j int) float64 { return at.hessian.At(i, j) / v }, func(int) float64 { return 0 }, -df/2/v/v)
}

// direction returns the Newton step that leaves the held coefficient, and whether L is concave.
func (s search) direction(ctx context.Context, at *evaluation) (step []float64, concave bool, err error) {
	solve := func(hessian *mat.SymDense) ([]float64, error) {
		gradient := slices.Clone(at.objective.gradient)
		if s.held >= 0 {
			gradient[s.held] = 0
		}
		return newtonStep(ctx, curve{gradient: gradient, hessian: vec.SymOf(len(gradient), func(a, b int) float64 {
			switch {
			case a != s.held && b != s.held:
				return hessian.At(a, b)
			case a == b:
				return -1
			}
			return 0
		})})
	}
	if step, err = solve(at.objective.hessian); err == nil {
		return step, true, nil
	}
	step, err = solve(at.plain)
	return step, false, err
}

// maximize runs Newton's method on L.
func (s search) maximize(ctx context.Context, at *evaluation) (*evaluation, error) {
	k, limit := len(s.x), cmp.Or(s.job.MaxIterations, 50)
	for range limit {
		step, concave, err := s.direction(ctx, at)
		if err != nil {
			return nil, err
		}
		if s.report != nil {
			s.report()
		}
		target := at.moved(step[:k])
		// The Gaussian part is the noise that large outcomes leave in the gradient.
		if kernel.Dot(step, at.objective.gradient) < 1e-12+1e-12*s.roundoff()/at.variance && concave {
			at.value += kernel.Dot(step[:k], at.gradient)
			at.point = target
			return at, nil
		}
		size, err := s.distance(ctx, at.point, target, at.farthest)
		if err != nil {
			return nil, err
		}
		if at, err = s.ascend(ctx, at, target, min(1, longestStep/size)); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("%w of %d Newton steps on the modified likelihood", optim.ErrIterationLimit, limit)
}

func (s search) ascend(ctx context.Context, from *evaluation, target point, share float64) (*evaluation, error) {
	for range maxHalvings {
		at, err := s.evaluate(ctx, from.towards(target, share), from.response)
		// A breakdown in the effects only says that the step was too long.
		if err != nil && !errors.Is(fail.Solver(err), dyadic.ErrNotConverged) {
			return nil, err
		}
		if err == nil && rose(from.objective.value-1e-12*math.Abs(from.value)/from.variance-s.roundoff()/from.variance, at.objective.value) {
			return at, nil
		}
		share /= 2
	}
	return nil, fmt.Errorf("%w: no step raises the modified likelihood", optim.ErrNotConverged)
}
