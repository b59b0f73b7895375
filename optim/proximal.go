package optim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Concave is a smooth concave function whose Hessian fits in memory but costs more than its gradient.
type Concave struct {
	// Evaluate returns the value and the gradient at x.
	Evaluate func(ctx context.Context, x []float64) (value float64, gradient []float64, err error)
	// Curvature returns minus the Hessian at x.
	Curvature func(ctx context.Context, x []float64) (*mat.SymDense, error)
	// RoughCurvature, if not nil, is a cheap estimate of it, used far from the maximum.
	RoughCurvature func(ctx context.Context, x []float64) (*mat.SymDense, error)
	// FreeCurvature says that Curvature costs nothing after Evaluate, so that every step should use it.
	FreeCurvature bool
	// MaxStep, if not nil, limits the move of each variable in one step.
	MaxStep []float64
	// Size, if not nil, measures a step from x as [Problem.Size] does, and turns on
	// the test for a maximum at infinity.
	Size func(ctx context.Context, x, step []float64) (float64, error)
}

// ProximalNewton maximises a concave function less a [Penalty]. Each step goes to
// the exact maximum of a penalised [Quadratic]. Its curvature is updated by BFGS,
// and computed afresh when progress slows; that affects the work, not the answer.
// The zero value is ready to use.
type ProximalNewton struct {
	Tolerance     float64    // stop after a step d with d'Hd below this; the default is 1e-14
	MaxIterations int        // the default is 200
	Progress      func(Step) // if not nil, called at every iteration with the root of d'Hd as the size
}

// A Solution is a penalised maximum.
type Solution struct {
	X     []float64
	Value float64 // of the function, without the penalty
	// Model is about the last point that was evaluated, a tiny step from X.
	Model Quadratic
}

// Maximize climbs from start, of which only X is needed. The Model of an earlier
// solution, for any penalty, saves its evaluations.
//
// With Size, a Newton step that has d'Hd < 1e-8 and a size above 0.1 gives a
// [*NoMaximumError], and so does a curvature that is not positive definite.
func (s ProximalNewton) Maximize(ctx context.Context, f Concave, penalty Penalty, start Quadratic) (Solution, error) {
	penalty, err := penalty.filled(len(start.X))
	if err != nil || f.Evaluate == nil || f.Curvature == nil || f.MaxStep != nil && len(f.MaxStep) != len(start.X) {
		return Solution{}, cmp.Or(err, fmt.Errorf("%w: it needs Evaluate and Curvature, and a limit for each variable or none", ErrProblem))
	}
	p := &proximal{Concave: f, penalty: penalty, at: start}
	if err := p.begin(ctx); err != nil {
		return Solution{}, err
	}
	limit, gain := cmp.Or(s.MaxIterations, 200), math.NaN()
	for p.iteration = 1; p.iteration <= limit; p.iteration++ {
		target, decrement, err := p.propose(ctx)
		if err != nil {
			return Solution{}, Stopped(err, gain)
		}
		if gain = decrement; s.Progress != nil {
			s.Progress(Step{p.iteration, p.at.Value, math.Sqrt(decrement)})
		}
		if decrement < cmp.Or(s.Tolerance, 1e-14) {
			return Solution{target, p.at.At(target), p.at}, nil
		}
		if err := p.advance(ctx, target, decrement); err != nil {
			return Solution{}, Stopped(err, gain)
		}
	}
	return Solution{}, Stopped(fmt.Errorf("%w of %d iterations", ErrIterationLimit, limit), gain)
}

type proximal struct {
	Concave
	penalty   Penalty
	at        Quadratic
	exact     bool      // at has the true curvature
	step      []float64 // the latest proposed
	decrement float64   // of the latest step taken
	iteration int
}

func (p *proximal) begin(ctx context.Context) (err error) {
	p.decrement = math.Inf(1)
	if math.IsInf(p.penalty.at(p.at.X), 1) {
		p.at.X, p.at.Gradient = slices.Clone(p.at.X), nil
		for k, weight := range p.penalty.L1 {
			if math.IsInf(weight, 1) {
				p.at.X[k] = 0
			}
		}
	}
	if p.at.Gradient == nil {
		if p.at.Value, p.at.Gradient, err = p.Evaluate(ctx, p.at.X); err != nil {
			return err
		}
	}
	if !vec.Finite(p.at.Value) || !vec.Finite(p.at.Gradient...) {
		return fmt.Errorf("%w: the objective is not finite at the start", ErrProblem)
	}
	if p.at.Curvature == nil {
		return p.refresh(ctx, true)
	}
	return nil
}

func (p *proximal) refresh(ctx context.Context, rough bool) (err error) {
	curvature := p.Curvature
	if p.exact = !rough || p.RoughCurvature == nil; !p.exact {
		curvature = p.RoughCurvature
	}
	p.at.Curvature, err = curvature(ctx, p.at.X)
	return err
}

// propose returns the maximum of the model, refreshing its curvature first if that is in doubt.
func (p *proximal) propose(ctx context.Context) (target []float64, decrement float64, err error) {
	for fresh := false; ; fresh = true {
		target, err = p.at.Maximize(ctx, p.penalty, nil)
		singular, runaway := errors.Is(err, linalg.ErrNotPositive), false
		if err != nil && !singular {
			return nil, 0, err
		}
		if !singular {
			p.step = floats.SubTo(make([]float64, len(target)), target, p.at.X)
			decrement = kernel.Dot(p.step, p.at.curve(p.step)) + kernel.Dot(p.penalty.L2, floats.MulTo(make([]float64, len(target)), p.step, p.step))
			if runaway, err = p.runaway(ctx, decrement); err != nil {
				return nil, 0, err
			}
		}
		switch {
		case (singular || runaway) && p.exact && p.Size != nil:
			return nil, 0, &NoMaximumError{p.step, p.iteration}
		case singular && p.exact:
			return nil, 0, fmt.Errorf("%w: the curvature is singular", ErrNotConverged)
		case !singular && !runaway && (p.exact || fresh || decrement < p.decrement/10):
			return target, decrement, nil
		}
		// Noise in a rough curvature matters only once the gain is near the number of variables.
		if err := p.refresh(ctx, !singular && !runaway && decrement > 10*float64(len(target))); err != nil {
			return nil, 0, err
		}
	}
}

func (p *proximal) runaway(ctx context.Context, decrement float64) (bool, error) {
	if p.Size == nil || decrement >= flatGain {
		return false, nil
	}
	size, err := p.Size(ctx, p.at.X, p.step)
	return size > longStep, err
}

func (p *proximal) advance(ctx context.Context, target []float64, decrement float64) error {
	search := Backtrack{Value: p.at.Value - p.penalty.at(p.at.X), Rounding: 1e-12 * math.Abs(p.at.Value), First: 1}
	for k, limit := range p.MaxStep {
		if share := limit / math.Abs(p.step[k]); share < search.First {
			search.First = share
		}
	}
	// A tiny gain is lost in the rounding of the value.
	if decrement < 1e-7 {
		search.Rounding += 1e-7
	}
	var to Quadratic
	_, err := search.Search(ctx, func(share float64) (_ float64, err error) {
		if to.X = target; share < 1 {
			to.X = vec.Moved(p.at.X, share, p.step)
		}
		to.Value, to.Gradient, err = p.Evaluate(ctx, to.X)
		return to.Value - p.penalty.at(to.X), err
	})
	switch {
	case errors.Is(err, errNoAscent) && !p.exact:
		return p.refresh(ctx, false)
	case err != nil:
		return err
	}
	to.Curvature = p.updated(to.X, to.Gradient)
	p.at, p.exact, p.decrement = to, false, decrement
	if p.FreeCurvature {
		return p.refresh(ctx, false)
	}
	return nil
}

// updated is the BFGS update of the curvature for the move to x.
func (p *proximal) updated(x, gradient []float64) *mat.SymDense {
	n := len(x)
	step, fall := floats.SubTo(make([]float64, n), x, p.at.X), floats.SubTo(make([]float64, n), p.at.Gradient, gradient)
	expected := p.at.curve(step)
	met, assumed := kernel.Dot(step, fall), kernel.Dot(step, expected)
	if !(met > 1e-3*assumed && assumed > 0) {
		return p.at.Curvature
	}
	var updated mat.SymDense
	updated.SymRankOne(p.at.Curvature, 1/met, mat.NewVecDense(n, fall))
	updated.SymRankOne(&updated, -1/assumed, mat.NewVecDense(n, expected))
	return &updated
}
