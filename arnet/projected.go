package arnet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// Projected numbers its parameters as the globals, every xi and every eta, and works on the locals themselves, not their logs.
type parameter struct {
	number int
	side   Side
	node   int // -1 for a global
}

func (p point) parameters() []parameter {
	var all []parameter
	for a := range p.theta {
		all = append(all, parameter{a, 0, -1})
	}
	for s, h := range p.halves {
		for i, fixed := range h.fixed {
			if !fixed {
				all = append(all, parameter{p.localAt(Side(s)) + i, Side(s), i})
			}
		}
	}
	return all
}

// localAt is the number of the first local of a side.
func (p point) localAt(s Side) int { return len(p.theta) + int(s)*len(p.halves[0].x) }

func (p point) flat() []float64 { return slices.Concat(p.theta, p.halves[0].local, p.halves[1].local) }

func (e *engine) fromFlat(values []float64, like point) point {
	var x [2][]float64
	for s := range x {
		x[s] = make([]float64, e.nodes)
		kernel.Log(x[s], values[like.localAt(Side(s)):])
	}
	return e.pointAt(slices.Clone(values[:len(like.theta)]), x)
}

// over returns the derivatives over the rows of a parameter: all for a global, and its node's for a local.
func (e *engine) over(ctx context.Context, p point, l parameter, kind weightKind) ([2]*derivatives, error) {
	if l.node < 0 {
		return e.derive(ctx, p, weighting{kind: kind})
	}
	return p.deriveNode(l.node, weighting{kind: kind}), nil
}

// A projection is one parameter's direction phi, along which its score is nearly free of the others.
type projection struct {
	parameter
	phi        []float64
	slope      float64 // of phi times the score in the parameter, at the start
	multiplier float64
	value      float64
	root       bool
}

// radii are how far a global and a local may move in the two rounds.
var radii = [2][2]float64{{10, 0.2}, {2, 0.05}}

// tauScale is the factor of the multipliers, a tenth of the root of the paper's rate.
func (e *engine) tauScale() float64 {
	n, p := float64(len(e.snapshots)), float64(e.nodes)
	rate := func(pairs float64) float64 {
		size := (float64(len(e.model.Dynamics.Globals())) + 2*p) * math.Log(n*pairs)
		return max(size/math.Sqrt(n*pairs), math.Pow(size, 1.5)/(pairs*math.Sqrt(n)))
	}
	return 0.1 * math.Sqrt(max(rate(p*(p-1)), rate(p-1)))
}

func (e *engine) checkTau() error {
	if largest := slices.Max(slices.Concat(e.model.TauGlobalGrid, e.model.TauLocalGrid)); largest*e.tauScale() >= 1 {
		return fail.Input(fmt.Sprintf("keep the multipliers below %.3g, or use Method Joint", 1/e.tauScale()),
			"the multiplier %v gives tau = %.3g, and from 1 on the projection is zero", largest, largest*e.tauScale())
	}
	return nil
}

// eachParameter takes the globals in turn, since each has parallel passes, and the locals in parallel.
func (e *engine) eachParameter(ctx context.Context, all []*projection, fraction float64, work func(p *projection) error) error {
	globals := len(e.model.Dynamics.Globals())
	for _, p := range all[:globals] {
		if err := work(p); err != nil {
			return err
		}
	}
	e.job.Report(dyadic.StageEstimate, e.job.Iterations, fraction)
	return sweep.Each(ctx, e.job.Workers, len(all)-globals, func(_, task int) error { return work(all[globals+task]) })
}

func (e *engine) fitProjected(ctx context.Context) (*estimate, error) {
	moments, err := e.fitMoments(ctx)
	if err != nil {
		return nil, err
	}
	at := moments.point
	var all []*projection
	for _, l := range at.parameters() {
		all = append(all, &projection{parameter: l})
	}
	for round := range radii {
		err := e.eachParameter(ctx, all, 0.6+0.2*float64(round), func(p *projection) error {
			if round == 0 {
				return e.project(ctx, at, p)
			}
			return e.move(ctx, at, p, round)
		})
		if err != nil {
			return nil, err
		}
		values := at.flat()
		for _, p := range all {
			values[p.number] = p.value
		}
		at = e.fromFlat(values, at)
	}
	return e.concludeProjected(ctx, at, all)
}

// project finds a parameter's direction and takes its first round, for the best multiplier of its grid.
func (e *engine) project(ctx context.Context, at point, p *projection) error {
	both, err := e.over(ctx, at, p.parameter, softened)
	if err != nil {
		return err
	}
	hessian, grid := at.hessian(both), e.model.TauLocalGrid
	if p.node < 0 {
		grid = e.model.TauGlobalGrid
	}
	unit, least := make([]float64, len(hessian)), math.Inf(1)
	unit[p.number] = 1
	for _, multiplier := range grid {
		trial := projection{parameter: p.parameter, multiplier: multiplier}
		if trial.phi, err = optim.L1Projection(ctx, hessian, unit, multiplier*e.tauScale()); errors.Is(err, optim.ErrInfeasible) {
			continue
		}
		if err != nil {
			return err
		}
		hessian.DoRowNonZero(p.number, func(_, k int, v float64) { trial.slope += v * trial.phi[k] })
		if err := e.move(ctx, at, &trial, 0); err != nil {
			return err
		}
		variance := 0.0
		if len(grid) > 1 {
			if variance, err = e.empiricalVariance(ctx, at, &trial); err != nil {
				return err
			}
		}
		if variance < least || p.phi == nil {
			*p, least = trial, variance
		}
	}
	if p.phi == nil {
		return fail.NoEstimate("raise TauGlobal and TauLocal, or use Method Joint", "no projection frees the score of %s from the other parameters", e.nameOf(p.parameter))
	}
	return nil
}

func (e *engine) nameOf(l parameter) string {
	if l.node < 0 {
		return e.model.Dynamics.Globals()[l.number]
	}
	return string(localRoles[l.side]) + " of node " + e.Nodes.List[l.node]
}

// move takes a parameter towards a root of its projected score, with the others held.
func (e *engine) move(ctx context.Context, at point, p *projection, round int) (err error) {
	now := at.flat()[p.number]
	low, high := now-radii[round][0], now+radii[round][0]
	if p.node >= 0 {
		low = max(now-radii[round][1], min(0.01, now))
		high = max(low, min(now+radii[round][1], at.halves[p.side].ceiling(p.node)))
	}
	p.value, p.root, err = seekRoot(ctx, e.score(ctx, at, p), min(max(now, low), high), low, high)
	return err
}

// along returns phi times a gradient that is in the logs of the locals.
func (p point) along(phi []float64, both [2]*derivatives) (sum float64) {
	for s, d := range both {
		sum += kernel.Dot(d.inTheta, phi)
		for i, v := range d.inX {
			sum += phi[p.localAt(Side(s))+i] * v / p.halves[s].local[i]
		}
	}
	return sum
}

// score returns the projected score as a function of the parameter.
func (e *engine) score(ctx context.Context, at point, p *projection) func(value float64) (float64, error) {
	if p.node < 0 {
		return func(value float64) (float64, error) {
			theta := slices.Clone(at.theta)
			theta[p.number] = value
			both, err := e.derive(ctx, e.pointAt(theta, at.logs()), weighting{kind: softened})
			if err != nil {
				return 0, err
			}
			return at.along(p.phi, both), nil
		}
	}
	// Only the rows of the local's own side depend on it.
	type term struct {
		row
		factor, weight float64
	}
	var terms []term
	fixed := 0.0
	for s, h := range at.halves {
		phi := p.phi[at.localAt(Side(s)):]
		for _, pair := range h.byNode[p.node] {
			other := pair.i + pair.j - p.node
			for _, r := range pair.rows {
				t := term{r, h.local[other] * h.factor[r.state], kernel.Dot(h.gradientAt(r.state), p.phi) + phi[other]/h.local[other]}
				if own := h.local[p.node]; Side(s) != p.side {
					fixed += softSlope(r, own*t.factor) * (t.weight + phi[p.node]/own)
				} else {
					terms = append(terms, t)
				}
			}
		}
	}
	return func(value float64) (float64, error) {
		sum, own := fixed, p.phi[p.number]/value
		for _, t := range terms {
			sum += softSlope(t.row, value*t.factor) * (t.weight + own)
		}
		return sum, nil
	}
}

// empiricalVariance is the sum over time of the squared projected score, over its squared slope, after the first round.
func (e *engine) empiricalVariance(ctx context.Context, start point, p *projection) (float64, error) {
	const h = 1e-6
	score := e.score(ctx, start, p)
	above, errAbove := score(p.value + h)
	below, errBelow := score(p.value - h)
	values := start.flat()
	values[p.number] = p.value
	at, w := e.fromFlat(values, start), e.newWalker(e.model.Dynamics)
	byTime := make([]float64, len(w.pasts))
	for s, half := range at.halves {
		pairs, phi := half.pairs, p.phi[at.localAt(Side(s)):]
		if p.node >= 0 {
			pairs = half.byNode[p.node]
		}
		for _, pair := range pairs {
			first, second := half.local[pair.i], half.local[pair.j]
			for t, past := range w.pasts {
				if past.at(1).side(pair.i, pair.j) != Side(s) {
					continue
				}
				r := row{rest: 1}
				if _, event := w.at(t, pair.i, pair.j); event {
					r = row{events: 1}
				}
				state := half.numbers[string(w.key)]
				byTime[t] += softSlope(r, first*second*half.factor[state]) * (kernel.Dot(half.gradientAt(state), p.phi) + phi[pair.i]/first + phi[pair.j]/second)
			}
		}
	}
	slope := (above - below) / (2 * h)
	return kernel.Dot(byTime, byTime) / (slope * slope), errors.Join(errAbove, errBelow)
}

func (e *engine) concludeProjected(ctx context.Context, at point, all []*projection) (*estimate, error) {
	globals := len(at.theta)
	est := &estimate{point: at, errors: [2][]float64{make([]float64, e.nodes), make([]float64, e.nodes)}}
	both, err := e.derive(ctx, at, weighting{kind: variance})
	if err != nil {
		return nil, err
	}
	// With no slopes, the Hessian is minus the variance of the score.
	spread := at.hessian(both)
	est.covariance = vec.SymOf(globals, func(a, b int) float64 { return -spread.form(all[a].phi, all[b].phi) / (all[a].slope * all[b].slope) })
	for _, p := range all {
		if p.node < 0 {
			est.multipliers = append(est.multipliers, p.multiplier)
		}
		if !p.root {
			est.rootless++
		}
	}
	return est, sweep.Each(ctx, e.job.Workers, len(all)-globals, func(_, task int) error {
		p := all[globals+task]
		own := at.hessian(at.deriveNode(p.node, weighting{kind: variance}))
		spread := -own.form(p.phi, p.phi)
		// Where the terms of the variance cancel, only rounding is left.
		if spread <= -1e-10*p.phi[p.number]*p.phi[p.number]*own.At(p.number, p.number) {
			spread = math.NaN()
		}
		est.errors[p.side][p.node] = math.Sqrt(spread) / math.Abs(p.slope)
		return nil
	})
}
