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
	change Side
	node   int // -1 for a global
}

func (p point) parameters() []parameter {
	var all []parameter
	for a := range p.theta {
		all = append(all, parameter{a, 0, -1})
	}
	for s, h := range p.hazards {
		for i, fixed := range h.set.fixed {
			if !fixed {
				all = append(all, parameter{p.localAt(Side(s)) + i, Side(s), i})
			}
		}
	}
	return all
}

// localAt is the number of the first local of a kind of change.
func (p point) localAt(s Side) int { return len(p.theta) + int(s)*len(p.hazards[0].logLocal) }

func (p point) flat() []float64 {
	return slices.Concat(p.theta, p.hazards[0].local, p.hazards[1].local)
}

func (lk *likelihood) fromFlat(values []float64, like point) point {
	var x [2][]float64
	for s := range x {
		x[s] = make([]float64, lk.panel.nodes)
		kernel.Log(x[s], values[like.localAt(Side(s)):])
	}
	return lk.pointAt(slices.Clone(values[:len(like.theta)]), x)
}

// over returns the derivatives over the rows of a parameter: all for a global, and its node's for a local.
func (lk *likelihood) over(ctx context.Context, p point, l parameter, kind weightKind) ([2]*derivatives, error) {
	if l.node < 0 {
		return lk.derive(ctx, p, rowWeights{kind: kind})
	}
	return p.deriveNode(l.node, rowWeights{kind: kind}), nil
}

// A projection is one parameter's direction phi, along which its score is nearly free of the others.
type projection struct {
	parameter
	phi   []float64
	slope float64 // of phi times the score in the parameter, at the start
	value float64
	root  bool
}

// radii are how far a global and a local may move in the two rounds.
var radii = [2][2]float64{{10, 0.2}, {2, 0.05}}

// tauScale is the factor of the multipliers, a tenth of the root of the paper's rate.
func (lk *likelihood) tauScale() float64 {
	n, p := float64(len(lk.panel.snapshots)), float64(lk.panel.nodes)
	rate := func(pairs float64) float64 {
		size := (float64(len(lk.model.Dynamics.Globals())) + 2*p) * math.Log(n*pairs)
		return max(size/math.Sqrt(n*pairs), math.Pow(size, 1.5)/(pairs*math.Sqrt(n)))
	}
	return 0.1 * math.Sqrt(max(rate(p*(p-1)), rate(p-1)))
}

func (lk *likelihood) checkTau() error {
	if largest := slices.Max(slices.Concat(lk.model.TauGlobalGrid, lk.model.TauLocalGrid)); largest*lk.tauScale() >= 1 {
		return fail.Input(fmt.Sprintf("keep the multipliers below %.3g, or use Method Joint", 1/lk.tauScale()),
			"the multiplier %v gives tau = %.3g, and from 1 on the projection is zero", largest, largest*lk.tauScale())
	}
	return nil
}

// eachParameter takes the globals in turn, since each has parallel passes, and the locals in parallel.
func (lk *likelihood) eachParameter(ctx context.Context, all []*projection, fraction float64, work func(p *projection) error) error {
	globals := len(lk.model.Dynamics.Globals())
	for _, p := range all[:globals] {
		if err := work(p); err != nil {
			return err
		}
	}
	lk.panel.job.Report(dyadic.StageEstimate, lk.panel.job.Iterations, fraction)
	return sweep.Each(ctx, lk.panel.job.Workers, len(all)-globals, func(_, task int) error { return work(all[globals+task]) })
}

func (lk *likelihood) fitProjected(ctx context.Context) (*estimate, error) {
	moments, err := lk.fitMoments(ctx)
	if err != nil {
		return nil, err
	}
	at := moments.at
	var all []*projection
	for _, l := range at.parameters() {
		all = append(all, &projection{parameter: l})
	}
	for round := range radii {
		err := lk.eachParameter(ctx, all, 0.6+0.2*float64(round), func(p *projection) error {
			if round == 0 {
				return lk.project(ctx, at, p)
			}
			return lk.move(ctx, at, p, round)
		})
		if err != nil {
			return nil, err
		}
		values := at.flat()
		for _, p := range all {
			values[p.number] = p.value
		}
		at = lk.fromFlat(values, at)
	}
	return lk.concludeProjected(ctx, at, all)
}

// project finds a parameter's direction and takes its first round, for the best multiplier of its grid.
func (lk *likelihood) project(ctx context.Context, at point, p *projection) error {
	both, err := lk.over(ctx, at, p.parameter, softened)
	if err != nil {
		return err
	}
	hessian, grid := at.hessian(both), lk.model.TauLocalGrid
	if p.node < 0 {
		grid = lk.model.TauGlobalGrid
	}
	unit, least := make([]float64, len(hessian)), math.Inf(1)
	unit[p.number] = 1
	for _, multiplier := range grid {
		trial := projection{parameter: p.parameter}
		if trial.phi, err = optim.L1Projection(ctx, hessian, unit, multiplier*lk.tauScale()); errors.Is(err, optim.ErrInfeasible) {
			continue
		}
		if err != nil {
			return err
		}
		hessian.DoRowNonZero(p.number, func(_, k int, v float64) { trial.slope += v * trial.phi[k] })
		if err := lk.move(ctx, at, &trial, 0); err != nil {
			return err
		}
		variance := 0.0
		if len(grid) > 1 {
			if variance, err = lk.empiricalVariance(ctx, at, &trial); err != nil {
				return err
			}
		}
		if variance < least || p.phi == nil {
			*p, least = trial, variance
		}
	}
	if p.phi == nil {
		return fail.NoEstimate("raise TauGlobal and TauLocal, or use Method Joint", "no projection frees the score of %s from the other parameters", lk.nameOf(p.parameter))
	}
	return nil
}

func (lk *likelihood) nameOf(l parameter) string {
	if l.node < 0 {
		return lk.model.Dynamics.Globals()[l.number]
	}
	return string(localRoles(l.change, false)[0]) + " of node " + lk.panel.series.Nodes.List[l.node]
}

// move takes a parameter towards a root of its projected score, with the others held.
func (lk *likelihood) move(ctx context.Context, at point, p *projection, round int) (err error) {
	now := at.flat()[p.number]
	low, high := now-radii[round][0], now+radii[round][0]
	if p.node >= 0 {
		low = max(now-radii[round][1], min(0.01, now))
		high = max(low, min(now+radii[round][1], at.hazards[p.change].ceiling(p.node)))
	}
	p.value, p.root, err = seekRoot(ctx, lk.score(ctx, at, p), min(max(now, low), high), low, high)
	return err
}

func (lk *likelihood) concludeProjected(ctx context.Context, at point, all []*projection) (*estimate, error) {
	globals := len(at.theta)
	est := &estimate{at: at, errors: [2][]float64{make([]float64, lk.panel.nodes), make([]float64, lk.panel.nodes)}}
	both, err := lk.derive(ctx, at, rowWeights{kind: variance})
	if err != nil {
		return nil, err
	}
	// With no slopes, the Hessian is minus the variance of the score.
	spread := at.hessian(both)
	est.covariance = vec.SymOf(globals, func(a, b int) float64 { return -spread.form(all[a].phi, all[b].phi) / (all[a].slope * all[b].slope) })
	for _, p := range all {
		if !p.root {
			est.rootless++
		}
	}
	return est, sweep.Each(ctx, lk.panel.job.Workers, len(all)-globals, func(_, task int) error {
		p := all[globals+task]
		own := at.hessian(at.deriveNode(p.node, rowWeights{kind: variance}))
		spread := -own.form(p.phi, p.phi)
		// Where the terms of the variance cancel, only rounding is left.
		if spread <= -1e-10*p.phi[p.number]*p.phi[p.number]*own.At(p.number, p.number) {
			spread = math.NaN()
		}
		est.errors[p.change][p.node] = math.Sqrt(spread) / math.Abs(p.slope)
		return nil
	})
}
