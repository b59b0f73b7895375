package optim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Problem is a function to maximise. Gradient and Precondition refer to the
// point of the latest call of Value, so they can reuse its work.
type Problem struct {
	// Value returns the objective at x. At a point outside its domain it returns
	// NaN or -Inf, and the step is shortened. An error ends the search.
	Value func(ctx context.Context, x []float64) (float64, error)
	// Gradient stores the gradient in dst.
	Gradient func(ctx context.Context, dst []float64) error
	// Precondition multiplies v, in place, by a positive definite matrix near the
	// inverse of minus the Hessian. It also removes any direction along which the
	// objective is constant. Nil is a multiple of the identity.
	Precondition func(ctx context.Context, v []float64) error
	// Size measures a step in units in which 1 is a sizeable move, such as the
	// change in a log-odds. Nil is the largest absolute component.
	Size func(step []float64) float64
	// Bounded says that the function is known to have a maximum, which turns off the test for one at infinity.
	Bounded bool
}

// A Step describes one iteration of a solver.
type Step struct {
	Iteration int
	Value     float64 // the objective before the step
	Size      float64 // the size of the full step
}

// A Result is a maximum.
type Result struct {
	X           []float64
	Value       float64 // the objective before the last step, which is below the tolerance
	Iterations  int
	Evaluations int // of the objective
}

// QuasiNewton is a preconditioned L-BFGS solver. The zero value is ready to use.
type QuasiNewton struct {
	Tolerance     float64    // stop at a step of this size; the default is 1e-8
	MaxIterations int        // the default is 500
	Memory        int        // the number of past steps that shape the next; the default is 20
	Progress      func(Step) // if not nil, called at every iteration
}

const (
	// A step this long that promises so little is on its way to infinity.
	flatGain, longStep = 1e-8, 0.1
	nearlyFlatGain     = 1e-4
	probe              = 1e-2
	// The first steps are at most this long, and each can double the limit.
	firstLimit = 2
)

// Maximize climbs from start to a local maximum.
//
// If the next step promises a gain below 1e-8 while its size is above 0.1, the
// error is a [*NoMaximumError]. That test suits objectives on the scale of a
// log-likelihood. The same goes for a gain below 1e-4 if the search then breaks
// down. Any other breakdown, such as a step that thirty halvings do not make an
// ascent, gives [ErrNotConverged], and reaching MaxIterations [ErrIterationLimit].
func (q QuasiNewton) Maximize(ctx context.Context, p Problem, start []float64) (Result, error) {
	if p.Value == nil || p.Gradient == nil {
		return Result{}, fmt.Errorf("%w: it needs Value and Gradient", ErrProblem)
	}
	if !(q.Tolerance >= 0) || q.MaxIterations < 0 || q.Memory < 0 {
		return Result{}, fmt.Errorf("%w: a setting is negative", ErrProblem)
	}
	if p.Size == nil {
		p.Size = vec.MaxAbs
	}
	c, err := startClimb(ctx, p, start, cmp.Or(q.Memory, 20))
	if err != nil {
		return Result{}, err
	}
	limit := cmp.Or(q.MaxIterations, 500)
	var runaway *NoMaximumError
	lastGain := math.NaN()
	// On the way to infinity the curvature can drown in rounding just before the test would fire.
	breakdown := func(err error) (Result, error) {
		if runaway != nil && ctx.Err() == nil {
			return Result{}, runaway
		}
		return Result{}, Stopped(err, lastGain)
	}
	for iteration := 1; iteration <= limit; iteration++ {
		d, gain, err := c.ascent(ctx)
		if err != nil {
			return breakdown(err)
		}
		lastGain = gain
		size, scaled := p.Size(d), p.Precondition != nil || len(c.history) > 0
		if q.Progress != nil {
			q.Progress(Step{iteration, c.value, size})
		}
		if runaway = nil; scaled && !p.Bounded && gain < nearlyFlatGain && size > longStep {
			runaway = &NoMaximumError{slices.Clone(d), iteration}
		}
		switch {
		case size == 0, scaled && size < cmp.Or(q.Tolerance, 1e-8):
			floats.Add(c.x, d)
			return Result{c.x, c.value, iteration, c.evaluations}, nil
		case runaway != nil && gain < flatGain:
			return Result{}, runaway
		case !scaled:
			// A bare gradient has no length to speak of, so probe for the curvature.
			floats.Scale(probe/size, d)
			gain, size = gain*probe/size, probe
		}
		if err := c.advance(ctx, d, gain, size); err != nil {
			return breakdown(err)
		}
	}
	return Result{}, Stopped(fmt.Errorf("%w of %d iterations", ErrIterationLimit, limit), lastGain)
}

// secant is a past step with the fall of the gradient along it.
type secant struct {
	step, fall []float64
	curvature  float64
}

type climb struct {
	Problem
	x, gradient []float64
	value       float64
	limit       float64
	history     []secant
	memory      int
	evaluations int
}

func startClimb(ctx context.Context, p Problem, start []float64, memory int) (*climb, error) {
	c := &climb{Problem: p, x: slices.Clone(start), gradient: make([]float64, len(start)), limit: firstLimit, memory: memory}
	var err error
	if c.value, err = c.evaluate(ctx, c.x); err != nil {
		return nil, err
	}
	if !vec.Finite(c.value) {
		return nil, fmt.Errorf("%w: the objective at the start is %v", ErrProblem, c.value)
	}
	return c, p.Gradient(ctx, c.gradient)
}

func (c *climb) evaluate(ctx context.Context, x []float64) (float64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	c.evaluations++
	return c.Value(ctx, x)
}

// ascent returns an uphill direction and its gain. It forgets the history if rounding has spoiled that.
func (c *climb) ascent(ctx context.Context) (d []float64, gain float64, err error) {
	for {
		if d, err = c.direction(ctx); err != nil {
			return nil, 0, err
		}
		if gain = kernel.Dot(c.gradient, d); gain >= -flatGain && vec.Finite(gain, vec.MaxAbs(d)) {
			return d, gain, nil
		}
		if c.history == nil {
			return nil, 0, fmt.Errorf("%w: the preconditioned gradient does not point uphill", ErrNotConverged)
		}
		c.history = nil
	}
}

// direction is the two-loop recursion, with the preconditioner in the middle.
func (c *climb) direction(ctx context.Context) ([]float64, error) {
	d, shares := slices.Clone(c.gradient), make([]float64, len(c.history))
	for i, s := range slices.Backward(c.history) {
		shares[i] = kernel.Dot(s.step, d) / s.curvature
		kernel.Axpy(d, -shares[i], s.fall)
	}
	if c.Precondition != nil {
		if err := c.Precondition(ctx, d); err != nil {
			return nil, err
		}
	} else if last := len(c.history) - 1; last >= 0 {
		floats.Scale(c.history[last].curvature/kernel.Dot(c.history[last].fall, c.history[last].fall), d)
	}
	for i, s := range c.history {
		kernel.Axpy(d, shares[i]-kernel.Dot(s.fall, d)/s.curvature, s.step)
	}
	return d, nil
}

// advance moves along d, halving until the objective has risen enough. It takes over d.
func (c *climb) advance(ctx context.Context, d []float64, gain, size float64) error {
	trial, value := make([]float64, len(d)), 0.0
	search := Backtrack{Value: c.value, Gain: gain, Rounding: 1e-12 * math.Abs(c.value), First: min(1, c.limit/size)}
	share, err := search.Search(ctx, func(share float64) (_ float64, err error) {
		value, err = c.evaluate(ctx, floats.AddScaledTo(trial, c.x, share, d))
		return value, err
	})
	if err != nil {
		return err
	}
	c.x, c.value, c.limit = trial, value, max(firstLimit, 2*share*size)
	floats.Scale(share, d)
	return c.remember(ctx, d)
}

// remember updates the gradient after a step, and the history with both.
func (c *climb) remember(ctx context.Context, step []float64) error {
	fall := slices.Clone(c.gradient)
	if err := c.Gradient(ctx, c.gradient); err != nil {
		return err
	}
	floats.Sub(fall, c.gradient)
	curvature := kernel.Dot(step, fall)
	if !(curvature > 0) {
		c.history = nil
		return nil
	}
	if len(c.history) == c.memory {
		c.history = slices.Delete(c.history, 0, 1)
	}
	c.history = append(c.history, secant{step, fall, curvature})
	return nil
}
