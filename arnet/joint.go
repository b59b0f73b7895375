package arnet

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
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// An estimate is the outcome of one method.
type estimate struct {
	at         point
	covariance *mat.SymDense // nil if the method gives none
	errors     [2][]float64  // the standard errors of the locals
	ape        *dyadic.Estimates
	// rootless counts the parameters of Projected without a root, and stalled says that Moments stopped for want of a rise.
	rootless int
	stalled  bool
}

// matched returns the point whose locals about match each node's events, with no probability above 0.9.
func (lk *likelihood) matched(theta []float64) point {
	p := lk.pointAt(theta, lk.zeroLogs())
	for s, h := range p.hazards {
		expected := make([]float64, lk.panel.locals())
		for _, pair := range h.set.pairs {
			own := h.expected(pair)
			expected[pair.i], expected[pair.j] = expected[pair.i]+own, expected[pair.j]+own
		}
		overall := math.Log(floats.Sum(h.set.nodeEvents)/floats.Sum(expected)) / 2
		shift := func(by func(i int) float64) {
			for i, fixed := range h.set.fixed {
				if !fixed {
					h.logLocal[i] += by(i)
				}
			}
			h = h.withLogs(h.logLocal)
		}
		shift(func(i int) float64 { return math.Log(h.set.nodeEvents[i]/expected[i]) - overall })
		excess := max(0, math.Log(h.highest(h.set.pairs)/0.9)/2)
		shift(func(int) float64 { return -excess })
		p.hazards[s] = h
	}
	return p
}

// A pace says how many Newton steps a climb may take, and at what multiple of the barrier's weight a step's gain lets that weight fall.
type pace struct {
	steps   int
	centred float64
}

// A brisk climb can lower the barrier while it is still far from the maximum of a flat likelihood, and must then creep along
// the curved edge where probabilities are 1. So if it does not end, a patient one starts again, and finds the maximum at each weight.
const (
	briskSteps, allSteps = 300, 3000
	brisk, patient       = 10, 1e-4
)

// climb is an interior-point method: it lowers the weight of the log barrier from 0.1 to 1e-8.
// The objective changes as it goes, so it has its own loop. It returns its last position even on an error.
func (lk *likelihood) climb(ctx context.Context, start point, how pace) (at position, sys *newtonSystem, err error) {
	const last = 8
	gain := math.NaN()
	defer func() { err = optim.Stopped(err, gain) }()
	if at, err = lk.positionAt(ctx, start, withBarrier); err != nil {
		return at, nil, err
	}
	level, lowered, drifting := 1, false, 0
	for range how.steps {
		mu := math.Pow10(-level)
		weights := rowWeights{withBarrier, mu, mu}
		if lowered {
			// The old curvature carries the rows that bind most of the way to their new place.
			weights.muCurvature = 10 * mu
		}
		both, err := lk.derive(ctx, at.point, weights)
		if err != nil {
			return at, nil, err
		}
		if sys, err = lk.eliminateLocals(ctx, at.point, both); err != nil {
			return at, nil, lk.explainRidge(err, level)
		}
		d, err := sys.solve(at.point.theta)
		if err != nil {
			return at, nil, err
		}
		gain, drifting = d.gain, fastest(d.theta, at.point.theta)
		lk.panel.job.Iterate(0.1 * float64(level+1))
		done := !lowered && level == last && d.gain < 1e-11
		if done && (d.moved > 1e-4 || !d.concave) {
			return at, nil, lk.runaway(drifting)
		}
		if at, err = lk.advance(ctx, at, d, mu); done || err != nil {
			return at, sys, err
		}
		if lowered = !lowered && level < last && d.gain < how.centred*mu; lowered {
			level++
		}
	}
	if how.steps >= allSteps-briskSteps && gain < 1e-4 && len(at.point.theta) > 0 {
		return at, nil, lk.level(lk.names()[drifting])
	}
	return at, nil, fmt.Errorf("%w of %d Newton steps", optim.ErrIterationLimit, cmp.Or(lk.panel.job.MaxIterations, allSteps))
}

// explainRidge names a node whose local only the barrier held in place. Late in the climb, a
// singular block means that the likelihood is level along a ridge, and has no single maximum.
func (lk *likelihood) explainRidge(err error, level int) error {
	const late = 5
	pivot, singular := errors.AsType[*linalg.PivotError](err)
	if !singular || level < late {
		return err
	}
	_, label := lk.panel.nameLocal(Formation, pivot.Index)
	return fail.OnNodes(fail.NoEstimate(string(advice),
		"the likelihood has no single maximum: too few changes, some with a fitted probability of 1, leave a local of node %s undetermined", label), label)
}

func fastest(step, theta []float64) int {
	if len(step) == 0 {
		return 0
	}
	speeds := make([]float64, len(step))
	for a := range speeds {
		speeds[a] = math.Abs(step[a]) / (1 + math.Abs(theta[a]))
	}
	return floats.MaxIdx(speeds)
}

// highest climbs from each start that the dynamics have, and lets the one that ends highest decide.
func (lk *likelihood) highest(ctx context.Context, start point, how pace) (position, *newtonSystem, error) {
	at, sys, err := lk.climb(ctx, start, how)
	if is(lk.model.Dynamics, SplitTransitivity) {
		// There can be two maxima. The same rows serve Transitivity, whose fit is a second start.
		tied := *lk
		tied.model.Dynamics = Transitivity
		if both, _, failed := tied.climb(ctx, tied.matched([]float64{1, 1}), how); failed == nil {
			if other, otherSystem, failed := lk.climb(ctx, lk.matched(slices.Concat(both.point.theta, both.point.theta)), how); other.objective.logLik > at.objective.logLik {
				at, sys, err = other, otherSystem, failed
			}
		}
	}
	return at, sys, cmp.Or(ctx.Err(), err)
}

func (lk *likelihood) maximize(ctx context.Context, start point) (position, *newtonSystem, error) {
	limit := cmp.Or(lk.panel.job.MaxIterations, allSteps)
	at, sys, err := lk.highest(ctx, start, pace{min(limit, briskSteps), brisk})
	if errors.Is(err, optim.ErrIterationLimit) && limit > briskSteps {
		return lk.highest(ctx, start, pace{limit - briskSteps, patient})
	}
	return at, sys, err
}

// checkLevel refuses a global that has run so far that its factor is 0 or 1 within rounding, where the climb seems to have ended.
// Its standard error is then over 100 in the log odds for a single neighbour.
func (lk *likelihood) checkLevel(covariance *mat.SymDense) error {
	if dynamics := lk.model.Dynamics; is(dynamics, Transitivity) || is(dynamics, SplitTransitivity) {
		for a, name := range dynamics.Globals() {
			if math.Sqrt(covariance.At(a, a)) > 100*float64(lk.panel.nodes) {
				return lk.level(name)
			}
		}
	}
	return nil
}

func (lk *likelihood) level(name string) error {
	return fail.OnTerms(fail.NoEstimate(lk.remedy(), "the likelihood has no single maximum: it is level along a ridge on which %s moves", name), name)
}

func (lk *likelihood) fitJoint(ctx context.Context, start point) (*estimate, error) {
	at, sys, err := lk.maximize(ctx, start)
	if err != nil {
		return nil, err
	}
	est := &estimate{at: at.point}
	if est.covariance, err = (linalg.Dense{Workers: 1}).Inverse(ctx, sys.curvature); err != nil {
		return nil, err
	}
	// In the paper's model few nodes are weak, a note names them, and their ridge is part of the estimator.
	if err = lk.checkLevel(est.covariance); err == nil && (len(lk.slopeNames()) > 0 || !lk.panel.complete) {
		err = lk.checkRidge(ctx, start, at.point, sys.ridgePulls(at.point, est.covariance))
	}
	if err != nil {
		return nil, err
	}
	for s, locals := range sys.locals {
		if est.errors[s], err = at.point.hazards[s].localErrors(ctx, locals, est.covariance); err != nil {
			return nil, err
		}
	}
	est.ape, err = lk.partialEffects(ctx, at.point, sys, est.covariance)
	return est, err
}

// reported returns the locals for terms in the units of the data, which are not centred.
func (h hazards) reported() []float64 {
	shift, _ := h.set.shift(h.slopes)
	return floats.ScaleTo(make([]float64, len(h.local)), math.Exp(-shift/2), h.local)
}

// localErrors returns the standard errors of the reported locals.
func (h hazards) localErrors(ctx context.Context, locals eliminatedLocals, covariance *mat.SymDense) ([]float64, error) {
	inverse, err := locals.factor.Inverse(ctx)
	if err != nil {
		return nil, err
	}
	variances := make([]float64, len(h.local))
	for i := range variances {
		variances[i] = inverse.At(i, i)
	}
	if h.set.z.directed {
		h.set.holdScale(variances, inverse)
	}
	_, inShift := h.set.shift(h.slopes)
	errors, row := h.reported(), make([]float64, h.coefficients)
	for i := range errors {
		for a := range row {
			row[a] = locals.response[a][i]
		}
		floats.AddScaled(row[h.first:][:len(inShift)], 0.5, inShift)
		errors[i] *= math.Sqrt(max(0, variances[i]) + vec.Form(row, covariance, row))
	}
	return errors, nil
}

// holdScale takes out of the variances of the log locals the direction in which senders rise and receivers fall.
// The ridge settles that by convention, and its huge variance would hide what the data say of each node.
func (set *riskSet) holdScale(variances []float64, inverse *mat.SymDense) {
	of, sign := set.joined.Of, set.joined.Sign
	along, totals := make([]float64, len(of)), make([]float64, len(of))
	for i, group := range of {
		// The inverse is zero between groups.
		for k := range of {
			along[i] += inverse.At(i, k) * sign[k]
		}
		totals[group] += sign[i] * along[i]
	}
	for i, group := range of {
		size := float64(set.joined.Sizes[group])
		variances[i] += (totals[group]/size - 2*sign[i]*along[i]) / size
	}
}
