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

// fitGlobals maximises the softened likelihood over the globals alone.
func (lk *likelihood) fitGlobals(ctx context.Context, start point) (position, error) {
	j := lk.panel.job
	evaluate := func(ctx context.Context, theta []float64) (float64, position, error) {
		at, err := lk.positionAt(ctx, lk.pointAt(theta, start.logs()), softened)
		return at.objective.at(0), at, err
	}
	step := func(ctx context.Context, at position) (optim.NewtonStep, error) {
		both, err := lk.derive(ctx, at.point, rowWeights{kind: softened})
		if err = cmp.Or(err, lk.checkBounds(at.point)); err != nil {
			return optim.NewtonStep{}, err
		}
		d, err := globalsOnly(both).solve(at.point.theta)
		// Sizes are relative, and so shrink on the way to infinity, where optim's own test would miss them.
		if d.gain < 1e-20 && d.moved > 1e-4 {
			err = lk.runaway(fastest(d.theta, at.point.theta))
		}
		return optim.NewtonStep{Direction: d.theta, Gain: d.gain, Size: d.moved}, err
	}
	newton := optim.Newton{MaxIterations: cmp.Or(j.MaxIterations, 300), MaxSize: 1, Progress: func(optim.Step) { j.Iterate(0.5) }}
	best, at, err := optim.MaximizeNewton(ctx, newton, optim.NewtonProblem[position]{Evaluate: evaluate, Step: step, Bounded: true}, start.theta)
	if err == nil {
		_, at, err = evaluate(ctx, best.X)
	}
	return at, err
}

// ceiling is the largest local of node i that keeps its own probabilities at most 1.
func (h hazards) ceiling(i int) float64 { return h.local[i] / h.highest(h.set.byNode[i]) }

// slopeAt is the derivative of the softened likelihood in the log of node i's local, at a value of that local.
func (h hazards) slopeAt(i int, local float64) (slope float64) {
	for _, p := range h.set.byNode[i] {
		locals := local * h.local[p.i+p.j-i]
		for _, r := range p.rows {
			slope += softSlope(r, locals*h.table.factor[r.state])
		}
	}
	return slope
}

func (lk *likelihood) fitInitial(ctx context.Context) (point, error) {
	logs := [2][]float64{vec.Filled(lk.panel.nodes, math.Log(lk.model.StartXi)), vec.Filled(lk.panel.nodes, math.Log(lk.model.StartEta))}
	at, err := lk.fitGlobals(ctx, lk.pointAt(lk.model.start(), logs))
	if err != nil {
		return point{}, err
	}
	for _, h := range at.point.hazards {
		for i, fixed := range h.set.fixed {
			if fixed {
				continue
			}
			best := h.ceiling(i)
			if slope := h.slopeAt(i, best); slope < 0 {
				best, err = optim.Root(ctx, func(local float64) (float64, error) { return h.slopeAt(i, local), nil },
					optim.Sample{Value: h.set.nodeEvents[i]}, optim.Sample{X: best, Value: slope}, 1e-13*best)
				if err != nil {
					return point{}, err
				}
			}
			h.logLocal[i], h.local[i] = math.Log(best), best
		}
	}
	return at.point, lk.checkBounds(at.point)
}

// matchRates finds the locals whose products sum, for each node, to its pairs' ratios of events to what the factors alone give.
func (lk *likelihood) matchRates(ctx context.Context, h hazards) (hazards, error) {
	targets := make([]float64, lk.panel.nodes)
	for _, p := range h.set.pairs {
		if events := p.events(); events > 0 {
			ratio := events / h.expected(p)
			targets[p.i], targets[p.j] = targets[p.i]+ratio, targets[p.j]+ratio
		}
	}
	// These equations are the score of a Poisson likelihood.
	type state struct{ logs, products []float64 }
	poisson := optim.NewtonProblem[state]{
		Evaluate: func(_ context.Context, x []float64) (float64, state, error) {
			local, products := h.withLogs(x).local, make([]float64, len(h.set.pairs))
			for at, p := range h.set.pairs {
				products[at] = local[p.i] * local[p.j]
			}
			return kernel.Dot(targets, x) - floats.Sum(products) - h.set.ridge(x), state{x, products}, nil
		},
		Step: func(ctx context.Context, now state) (optim.NewtonStep, error) {
			score := slices.Clone(targets)
			for at, p := range h.set.pairs {
				score[p.i], score[p.j] = score[p.i]-now.products[at], score[p.j]-now.products[at]
			}
			h.set.subtractRidge(score, now.logs)
			factor, err := lk.factorBlock(ctx, h.set, now.products, h.set.ridgeCurvature())
			step := slices.Clone(score)
			if err == nil {
				err = factor.Solve(step)
			}
			return optim.NewtonStep{Direction: step, Gain: kernel.Dot(step, score)}, err
		},
		Bounded: true,
	}
	best, _, err := optim.MaximizeNewton(ctx, optim.Newton{MaxIterations: max(300, lk.panel.job.MaxIterations), MaxSize: 1}, poisson, h.logLocal)
	return h.withLogs(best.X), err
}

// fitMoments stops as soon as the likelihood fails to rise, since the rounds diverge if left to run.
func (lk *likelihood) fitMoments(ctx context.Context) (*estimate, error) {
	initial, err := lk.fitInitial(ctx)
	if err != nil {
		return nil, err
	}
	at, err := lk.fitGlobals(ctx, initial)
	const rounds = 100
	for round := 0; err == nil; round++ {
		if round == rounds {
			return nil, fmt.Errorf("%w: the moments do not settle in %d rounds", optim.ErrNotConverged, rounds)
		}
		matched := at.point
		for s := range matched.hazards {
			if matched.hazards[s], err = lk.matchRates(ctx, matched.hazards[s]); err != nil {
				return nil, err
			}
		}
		before := at.objective.logLik
		if at, err = lk.fitGlobals(ctx, matched); err != nil {
			break
		}
		if settled := floats.Distance(at.point.theta, matched.theta, 1) <= 0.005*float64(len(at.point.theta)); settled || !(at.objective.logLik > before) {
			return &estimate{at: matched, stalled: !settled}, nil
		}
	}
	return nil, err
}
