package optim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// A NewtonProblem is a function to maximise, whose caller solves for the Newton
// steps. It can so use any structure that its Hessian has.
type NewtonProblem[S any] struct {
	// Evaluate returns the objective at x, and whatever state Step needs there. At a
	// point outside its domain the value is NaN or -Inf, and the step is shortened.
	// It may keep x, but must not change it.
	Evaluate func(ctx context.Context, x []float64) (value float64, state S, err error)
	// Step returns the Newton step from a point that the search has accepted.
	Step func(ctx context.Context, state S) (NewtonStep, error)
	// Bounded says that the function is known to have a maximum, which turns off the test for one at infinity.
	Bounded bool
}

// A NewtonStep is the way to the maximum of the quadratic that matches a function at a point.
type NewtonStep struct {
	Direction []float64
	// Gain is the gradient times Direction: twice the rise that the quadratic promises.
	Gain float64
	// Size measures Direction in units in which 1 is a sizeable move, such as the change in a log-odds.
	// Zero stands for its largest absolute component.
	Size float64
	// Rounding is the noise in the objective, if there is more than 1e-12 of its value.
	Rounding float64
	// Last ends the search with this step, for a caller that has a stopping rule of its own.
	Last bool
}

// Newton is Newton's method with a line search. The zero value is ready to use.
type Newton struct {
	Tolerance     float64 // stop at a step of this size; the default is 1e-7
	MaxIterations int     // the default is 100
	MaxSize       float64 // longer steps are cut to this size; the default is 5
	// FlatGain is the gain below which a step of a size above 0.01 is on its way
	// to infinity. The default of 1e-10 suits a log-likelihood.
	FlatGain float64
	Progress func(Step) // if not nil, called at every iteration
}

// MaximizeNewton climbs from start to a local maximum. It returns the state of
// the last point evaluated, which the result's X passes by the last small step.
//
// The error is a [*NoMaximumError] if the maximum is at infinity,
// [ErrIterationLimit] at MaxIterations, and [ErrNotConverged] if a step points
// downhill or no part of it is an ascent. The state is then that of the last point accepted.
func MaximizeNewton[S any](ctx context.Context, n Newton, p NewtonProblem[S], start []float64) (_ Result, state S, err error) {
	gain := math.NaN()
	defer func() { err = Stopped(err, gain) }()
	if p.Evaluate == nil || p.Step == nil || !(min(n.Tolerance, n.MaxSize, n.FlatGain) >= 0) || n.MaxIterations < 0 {
		return Result{}, state, fmt.Errorf("%w: it needs Evaluate and Step, and settings that are not negative", ErrProblem)
	}
	if err := ctx.Err(); err != nil {
		return Result{}, state, err
	}
	at := Result{X: slices.Clone(start), Evaluations: 1}
	if at.Value, state, err = p.Evaluate(ctx, at.X); err != nil {
		return Result{}, state, err
	}
	if !vec.Finite(at.Value) {
		return Result{}, state, fmt.Errorf("%w: the objective at the start is %v", ErrProblem, at.Value)
	}
	limit, flat := cmp.Or(n.MaxIterations, 100), cmp.Or(n.FlatGain, 1e-10)
	for at.Iterations = 1; at.Iterations <= limit; at.Iterations++ {
		step, err := p.Step(ctx, state)
		if err = cmp.Or(err, step.check(len(start))); err != nil {
			return Result{}, state, err
		}
		step.Size, gain = cmp.Or(step.Size, vec.MaxAbs(step.Direction)), step.Gain
		rounding := step.Rounding + 1e-12*max(1, math.Abs(at.Value))
		if n.Progress != nil {
			n.Progress(Step{at.Iterations, at.Value, step.Size})
		}
		switch {
		case step.Last || step.Size < cmp.Or(n.Tolerance, 1e-7):
			at.X = vec.Moved(at.X, 1, step.Direction)
			return at, state, nil
		case step.Gain < -flat-rounding:
			return Result{}, state, fmt.Errorf("%w: a step points downhill, so the function is not concave there", ErrNotConverged)
		case !p.Bounded && step.Gain < flat && step.Size > 0.01:
			return Result{}, state, &NoMaximumError{step.Direction, at.Iterations}
		}
		search := Backtrack{
			Value: at.Value, Gain: step.Gain, Rounding: rounding,
			First: min(1, cmp.Or(n.MaxSize, 5)/step.Size), MaxHalvings: 40,
		}
		from, reached := at.X, state
		_, err = search.Search(ctx, func(share float64) (value float64, err error) {
			at.X = vec.Moved(from, share, step.Direction)
			at.Evaluations++
			at.Value, reached, err = p.Evaluate(ctx, at.X)
			return at.Value, err
		})
		if err != nil {
			return Result{}, state, err
		}
		state = reached
	}
	return Result{}, state, fmt.Errorf("%w of %d Newton steps", ErrIterationLimit, limit)
}

func (s NewtonStep) check(variables int) error {
	switch {
	case len(s.Direction) != variables:
		return fmt.Errorf("%w: a step has %d entries for %d variables", ErrProblem, len(s.Direction), variables)
	case !vec.Finite(s.Gain, s.Size, s.Rounding, vec.MaxAbs(s.Direction)):
		return fmt.Errorf("%w: a step is not finite", ErrNotConverged)
	case s.Size < 0 || s.Rounding < 0:
		return fmt.Errorf("%w: the size or the rounding of a step is negative", ErrProblem)
	}
	return nil
}
