package lasso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// A climb is proximal Newton for terms with extreme values. An outlier puts a wall in the
// likelihood where its term's coefficient is all but zero. Near the wall it holds all the
// curvature, so that steps creep and seem to have converged; farther off it holds none, so
// that steps run into the wall. The climb stretches the first kind, and restarts the second from zero.
type climb struct {
	lk       *likelihood
	penalty  optim.Penalty
	at       optim.Quadratic
	restarts map[int]int // by position
}

// maximizeExtreme is maximize for terms with extreme values. Where no lasso path leads up to the
// solution, it starts from the fit to the bulk, which is also what tests for separation.
func (lk *likelihood) maximizeExtreme(ctx context.Context, penalty optim.Penalty, start []float64, tolerance, fraction float64) (optim.Solution, error) {
	zeros := make([]float64, len(start))
	c := &climb{lk: lk, penalty: optim.Penalty{L1: zeros, L2: zeros}, restarts: map[int]int{}}
	if penalty.L1 != nil {
		c.penalty.L1 = penalty.L1
	}
	if penalty.L2 != nil {
		c.penalty.L2 = penalty.L2
	}
	err := c.moveTo(ctx, start)
	if err == nil && penalty.L1 == nil {
		var bulk optim.Solution
		if bulk, err = lk.bulk().maximize(ctx, penalty, optim.Quadratic{X: start}, competing, fraction); err == nil {
			err = c.adopt(ctx, bulk.X)
		}
	}
	if err == nil {
		// A pilot, and a point that only competes, need not be determined in every direction.
		err = c.run(ctx, tolerance, fraction, penalty.L2 == nil && tolerance == reported)
	}
	return optim.Solution{X: c.at.X, Value: c.at.Value, Model: c.at}, err
}

func (c *climb) moveTo(ctx context.Context, theta []float64) (err error) {
	c.at.X = theta
	c.at.Value, c.at.Gradient, err = c.lk.evaluate(ctx, theta)
	return err
}

func (c *climb) objective() float64 {
	value := c.at.Value
	for at, v := range c.at.X {
		if v != 0 {
			value -= c.penalty.L1[at]*math.Abs(v) + c.penalty.L2[at]*v*v/2
		}
	}
	return value
}

func (c *climb) tail(at int) tail { return c.lk.data.terms[c.lk.features.chosen[at]].tail }

func with(theta []float64, at int, value float64) []float64 {
	theta = slices.Clone(theta)
	theta[at] = value
	return theta
}

// adopt moves to theta if that is better, with zero for the coefficients that run into a wall there.
func (c *climb) adopt(ctx context.Context, theta []float64) error {
	before, best := c.at, c.objective()
	err := c.moveTo(ctx, theta)
	for at := 0; err == nil && at < len(theta) && c.objective() < best; at++ {
		if kept, value := c.at, c.objective(); c.tail(at).extreme() {
			if err = c.moveTo(ctx, with(c.at.X, at, 0)); c.objective() < value {
				c.at = kept
			}
		}
	}
	if !(c.objective() >= best) {
		c.at = before
	}
	return err
}

func (c *climb) run(ctx context.Context, tolerance, fraction float64, determined bool) (err error) {
	// Damped steps creep, so they end sooner.
	const mostPolishes, dampedTolerance = 6, 1e-3
	limit, last, polishes := cmp.Or(c.lk.job.MaxIterations, 200), math.NaN(), 0
	defer func() { err = optim.Stopped(err, last) }()
	for range limit {
		step, damped, err := c.propose(ctx)
		if err != nil {
			return err
		}
		c.lk.job.Iterate(fraction)
		decrement := vec.Form(step, c.at.Curvature, step) + floats.Dot(c.penalty.L2, vec.Product(step, step))
		slow, small := decrement > last/10, decrement < tolerance || damped && decrement < dampedTolerance
		last = decrement
		var jumped bool
		if slow || small {
			jumped, err = c.stretch(ctx, step)
		}
		if err == nil && !jumped {
			jumped, err = c.advance(ctx, step)
		}
		switch {
		case err != nil:
			return err
		case jumped || !small:
		case damped && determined:
			return linalg.ErrNotPositive
		case damped || tolerance > reported || polishes == mostPolishes || !slices.ContainsFunc(vec.Indices(len(step)), func(at int) bool { return c.unsettled(at, step, 1e-8) }):
			return nil
		default:
			polishes++
		}
	}
	return fmt.Errorf("%w of %d iterations", optim.ErrIterationLimit, limit)
}

// unsettled reports that a step moves the coefficient of an extreme term by over a share of its size.
func (c *climb) unsettled(at int, step []float64, share float64) bool {
	return c.tail(at).extreme() && math.Abs(step[at]) > share*math.Abs(c.at.X[at])
}

// propose returns the step to the maximum of the quadratic model. An outlier in two
// terms at once can make the curvature singular to within rounding, and it is then damped.
func (c *climb) propose(ctx context.Context) (step []float64, damped bool, err error) {
	if c.at.Curvature, err = c.lk.curvature(1)(ctx, c.at.X); err != nil {
		return nil, false, err
	}
	target, err := c.at.Maximize(ctx, c.penalty, nil)
	if damped = errors.Is(err, linalg.ErrNotPositive); damped {
		for at := range c.at.X {
			c.at.Curvature.SetSym(at, at, (1+1e-11)*c.at.Curvature.At(at, at))
		}
		target, err = c.at.Maximize(ctx, c.penalty, nil)
	}
	if err != nil {
		return nil, damped, err
	}
	return floats.SubTo(target, target, c.at.X), damped, nil
}

// stretch takes each coefficient that creeps away from zero to about its best value, by bisection on a log scale.
func (c *climb) stretch(ctx context.Context, step []float64) (moved bool, err error) {
	for at, from := range c.at.X {
		if from == 0 || step[at]/from < 0 || !c.unsettled(at, step, 1e-4) {
			continue
		}
		low, high := 1.0, math.Inf(1)
		for factor := 1 + 2*step[at]/from; high > 1.002*low && factor < 1e250; {
			before := c.at
			if err := c.moveTo(ctx, with(c.at.X, at, factor*from)); err != nil {
				return false, err
			}
			if slope := c.at.Gradient[at] - c.penalty.L2[at]*c.at.X[at]; slope*math.Copysign(1, from) > c.penalty.L1[at] {
				low, moved = factor, true
			} else if c.at, high = before, factor; low == 1 {
				break
			}
			if factor = math.Sqrt(low) * math.Sqrt(high); math.IsInf(high, 1) {
				factor = max(2, low*low)
			}
		}
	}
	return moved, nil
}

// advance takes as much of a step as raises the objective. If the whole step fails,
// coefficients that it takes through a wall go to zero instead, which it reports.
func (c *climb) advance(ctx context.Context, step []float64) (restarted bool, err error) {
	const mostRestarts, noCurvature = 3, 30
	from := c.at.X
	search := optim.Backtrack{Value: c.objective(), Rounding: 1e-12 * (1 + math.Abs(c.at.Value)), First: 1, MaxHalvings: 400}
	restart, walled := slices.Clone(from), []int(nil)
	for at, v := range from {
		if c.lk.data.terms[c.lk.features.chosen[at]].binary {
			search.First = min(search.First, mostBinaryStep/math.Abs(step[at]))
		}
		if t := c.tail(at); t.extreme() && math.Abs(v)*t.reach > noCurvature && step[at]/v <= -1 && c.restarts[at] < mostRestarts {
			restart[at], walled = 0, append(walled, at)
		}
	}
	_, err = search.Search(ctx, func(share float64) (float64, error) {
		if restarted = share < search.First && walled != nil; restarted {
			for _, at := range walled {
				c.restarts[at]++
			}
			return search.Value, c.moveTo(ctx, restart)
		}
		err := c.moveTo(ctx, vec.Moved(from, share, step))
		return c.objective(), err
	})
	return restarted, err
}
