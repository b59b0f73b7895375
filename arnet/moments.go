package arnet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// globalStep maximises the softened likelihood over the globals alone.
func (e *engine) globalStep(ctx context.Context, start point) (at position, err error) {
	at.point = start
	if at.values, err = e.values(ctx, start, true); err != nil {
		return at, err
	}
	limit := cmp.Or(e.job.MaxIterations, 300)
	for range limit {
		both, err := e.derive(ctx, at.point, weighting{kind: softened})
		if err != nil {
			return at, err
		}
		d, err := globalsOnly(both).solve(at.theta)
		if err != nil {
			return at, err
		}
		e.job.Iterate(0.5)
		if d.gain < 1e-20 && d.moved > 1e-4 {
			return at, e.runaway(fastest(d.theta, at.theta))
		}
		if at, err = e.advance(ctx, at, d, 0); err != nil || d.moved < 1e-7 {
			return at, err
		}
	}
	return at, fmt.Errorf("%w of %d Newton steps", optim.ErrIterationLimit, limit)
}

// ceiling is the largest local of node i that keeps its own probabilities at most 1.
func (h half) ceiling(i int) float64 { return h.local[i] / h.highest(h.byNode[i]) }

// slopeAt is the derivative of the softened likelihood in the log of node i's local, at a value of that local.
func (h half) slopeAt(i int, local float64) (slope float64) {
	for _, p := range h.byNode[i] {
		locals := local * h.local[p.i+p.j-i]
		for _, r := range p.rows {
			slope += softSlope(r, locals*h.factor[r.state])
		}
	}
	return slope
}

func (e *engine) fitInitial(ctx context.Context) (point, error) {
	logs := [2][]float64{vec.Filled(e.nodes, math.Log(e.model.StartXi)), vec.Filled(e.nodes, math.Log(e.model.StartEta))}
	at, err := e.globalStep(ctx, e.pointAt(e.model.start(), logs))
	if err != nil {
		return point{}, err
	}
	for _, h := range at.halves {
		for i, fixed := range h.fixed {
			if fixed {
				continue
			}
			best := h.ceiling(i)
			if slope := h.slopeAt(i, best); slope < 0 {
				best, err = optim.Root(ctx, func(local float64) (float64, error) { return h.slopeAt(i, local), nil },
					optim.Sample{Value: h.nodeEvents[i]}, optim.Sample{X: best, Value: slope}, 1e-13*best)
				if err != nil {
					return point{}, err
				}
			}
			h.x[i], h.local[i] = math.Log(best), best
		}
	}
	return at.point, e.checkBounds(at.point)
}

// matchRates finds the locals whose products sum, for each node, to its pairs' ratios of events to what the factors alone give.
func (e *engine) matchRates(ctx context.Context, h half) (half, error) {
	targets, weights := make([]float64, e.nodes), make([]float64, len(h.pairs))
	for _, p := range h.pairs {
		if events := p.events(); events > 0 {
			ratio := events / h.expected(p)
			targets[p.i], targets[p.j] = targets[p.i]+ratio, targets[p.j]+ratio
		}
	}
	for range 300 {
		step := slices.Clone(targets)
		for at, p := range h.pairs {
			weights[at] = h.local[p.i] * h.local[p.j]
			step[p.i], step[p.j] = step[p.i]-weights[at], step[p.j]-weights[at]
		}
		h.subtractRidge(step, h.x)
		factor, err := e.factorBlock(ctx, h.side, weights)
		if err != nil {
			return h, err
		}
		if err := factor.Solve(step); err != nil {
			return h, err
		}
		size, x := vec.MaxAbs(step), slices.Clone(h.x)
		kernel.Axpy(x, min(1, 1/size), step)
		if h = h.withLogs(x); size < 1e-7 {
			return h, nil
		}
	}
	return h, fmt.Errorf("%w: the locals do not settle", optim.ErrNotConverged)
}

// fitMoments stops as soon as the likelihood fails to rise, since the rounds diverge if left to run.
func (e *engine) fitMoments(ctx context.Context) (*estimate, error) {
	initial, err := e.fitInitial(ctx)
	if err != nil {
		return nil, err
	}
	at, err := e.globalStep(ctx, initial)
	const rounds = 100
	for round := 0; err == nil; round++ {
		if round == rounds {
			return nil, fmt.Errorf("%w: the moments do not settle in %d rounds", optim.ErrNotConverged, rounds)
		}
		matched := at.point
		for s := range matched.halves {
			if matched.halves[s], err = e.matchRates(ctx, matched.halves[s]); err != nil {
				return nil, err
			}
		}
		before := at.logLik
		if at, err = e.globalStep(ctx, matched); err != nil {
			break
		}
		if settled := floats.Distance(at.theta, matched.theta, 1) <= 0.005*float64(len(at.theta)); settled || !(at.logLik > before) {
			return &estimate{point: matched, stalled: !settled}, nil
		}
	}
	return nil, err
}
