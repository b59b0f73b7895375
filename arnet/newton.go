package arnet

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// factorBlock factors the matrix over one risk set's nodes that has the given weights on its pairs, and the ridge on weak nodes.
func (lk *likelihood) factorBlock(ctx context.Context, set *riskSet, weights []float64) (*linalg.Cholesky, error) {
	n := lk.panel.nodes
	if lk.block == nil {
		lk.block = make([]float64, n*n)
	}
	clear(lk.block)
	for at, p := range set.pairs {
		lk.block[p.i*n+p.j] = weights[at]
		lk.block[p.i*n+p.i] += weights[at]
		lk.block[p.j*n+p.j] += weights[at]
	}
	for i := range n {
		if set.fixed[i] {
			lk.block[i*n+i] = 1
		} else if set.weak[i] {
			lk.block[i*n+i] += weakRidge
		}
	}
	return linalg.Dense{Workers: lk.panel.job.Workers}.Cholesky(ctx, mat.NewSymDense(n, lk.block), nil)
}

// A newtonSystem is the Newton equations, reduced to the globals: its curvature is a Schur complement.
type newtonSystem struct {
	gradient  []float64
	curvature *mat.SymDense
	locals    []eliminatedLocals // by kind of change; none if the locals are held
}

// eliminatedLocals are one risk set's part of the Newton equations.
type eliminatedLocals struct {
	factor   *linalg.Cholesky
	step     linalg.Reduced // with the globals held
	response [][]float64    // how far they fall as each global rises
}

func globalsOnly(both [2]*derivatives) *newtonSystem {
	g := len(both[0].inTheta)
	return &newtonSystem{
		gradient:  floats.AddTo(make([]float64, g), both[0].inTheta, both[1].inTheta),
		curvature: vec.SymOf(g, func(a, b int) float64 { return both[0].thetaTheta.At(a, b) + both[1].thetaTheta.At(a, b) }),
	}
}

// eliminateLocals takes the risk sets in turn, since they share only the globals.
func (lk *likelihood) eliminateLocals(ctx context.Context, p point, both [2]*derivatives) (*newtonSystem, error) {
	sys := globalsOnly(both)
	for s, d := range both {
		factor, err := lk.factorBlock(ctx, lk.sets[s], d.weights)
		if err != nil {
			return nil, err
		}
		lk.sets[s].subtractRidge(d.inX, p.hazards[s].logLocal)
		score := linalg.Parts{Large: d.inX, Border: sys.gradient}
		eliminated, step, err := linalg.Bordered{Inverse: factor, B: d.thetaX, C: sys.curvature}.Reduce(ctx, nil, score)
		if err == nil {
			sys.gradient, err = eliminated.Profile(score)
		}
		if err != nil {
			return nil, err
		}
		sys.curvature = eliminated.Schur
		sys.locals = append(sys.locals, eliminatedLocals{factor, step, eliminated.Response})
	}
	return sys, nil
}

// A newtonStep moves the globals and the logs of the locals.
type newtonStep struct {
	theta []float64
	x     [2][]float64 // nil where the locals are held
	gain  float64
	// moved is the greatest change in a global, against 1 plus its size.
	moved   float64
	concave bool
}

// scaledEigen decomposes a matrix whose rows and columns are divided by the roots of the magnitudes on a diagonal.
func scaledEigen(m, diagonal *mat.SymDense) (values, scales []float64, vectors mat.Matrix, err error) {
	g := m.SymmetricDim()
	for a := range g {
		scales = append(scales, 1/math.Sqrt(max(math.Abs(diagonal.At(a, a)), 1e-150)))
	}
	if g == 0 {
		return nil, nil, nil, nil
	}
	scaled := vec.SymOf(g, func(a, b int) float64 { return m.At(a, b) * scales[a] * scales[b] })
	var eigen mat.EigenSym
	if !vec.Finite(scaled.RawSymmetric().Data...) || !eigen.Factorize(scaled, true) {
		return nil, nil, nil, fmt.Errorf("%w: the curvature in the globals is not finite", optim.ErrNotConverged)
	}
	return eigen.RawValues(), scales, eigen.RawQ(), nil
}

// solve takes the magnitude of each eigenvalue, so that the step climbs where the likelihood is not concave.
func (sys *newtonSystem) solve(theta []float64) (newtonStep, error) {
	values, scales, vectors, err := scaledEigen(sys.curvature, sys.curvature)
	d := newtonStep{theta: make([]float64, len(theta)), concave: true}
	for k, value := range values {
		direction := vec.Product(mat.Col(nil, k, vectors), scales)
		kernel.Axpy(d.theta, kernel.Dot(direction, sys.gradient)/max(math.Abs(value), 1e-10), direction)
		d.concave = d.concave && value > 0
	}
	for s, locals := range sys.locals {
		d.x[s], d.gain = slices.Clone(locals.step.Alone), d.gain+locals.step.Form
		for a, response := range locals.response {
			kernel.Axpy(d.x[s], -d.theta[a], response)
		}
	}
	d.gain += kernel.Dot(d.theta, sys.gradient)
	for a, change := range d.theta {
		d.moved = max(d.moved, math.Abs(change)/(1+math.Abs(theta[a])))
	}
	return d, err
}

// advance halves a step until the likelihood rises, with the barrier at weight mu.
func (lk *likelihood) advance(ctx context.Context, from position, d newtonStep, mu float64) (to position, err error) {
	before := from.objective.at(mu)
	search := optim.Backtrack{Value: before, Gain: d.gain, Rounding: 1e-13 * math.Abs(before), First: min(1, 1/d.moved), MaxHalvings: 46}
	_, err = search.Search(ctx, func(share float64) (_ float64, err error) {
		x := from.point.logs()
		for s := range x {
			x[s] = vec.Moved(x[s], share, d.x[s])
		}
		to, err = lk.positionAt(ctx, lk.pointAt(vec.Moved(from.point.theta, share, d.theta), x), withBarrier)
		return to.objective.at(mu), err
	})
	if err != nil {
		return from, err
	}
	return to, lk.checkBounds(to.point)
}

func (lk *likelihood) runaway(global int) error {
	name := lk.model.Dynamics.Globals()[global]
	return fail.OnTerms(fail.NoEstimate("use dynamics with fewer globals, or a longer series", "the likelihood has no maximum in %s, which grows without bound", name), name)
}

func (lk *likelihood) checkBounds(p point) error {
	if at := slices.IndexFunc(p.theta, func(v float64) bool { return math.Abs(v) > 1000*float64(lk.panel.nodes) }); at >= 0 {
		return lk.runaway(at)
	}
	for s, h := range p.hazards {
		if at := slices.IndexFunc(h.logLocal, func(v float64) bool { return math.Abs(v) > 30 }); at >= 0 {
			label := lk.panel.series.Nodes.List[at]
			return fail.OnNodes(fail.NoEstimate("use dynamics with fewer globals, or a longer series",
				"the likelihood has no maximum: %s of node %s leaves every bound", localRoles[s], label), label)
		}
	}
	return nil
}

// checkRank asks whether the globals could be told apart if every transition counted the same.
// It cannot use design.Dependents: on short series the pivots of Degree's globals pass
// that threshold where the matrix is too near singular for the solver, and the least eigenvalue does not.
func (lk *likelihood) checkRank(ctx context.Context, p point) error {
	for _, h := range p.hazards {
		if !vec.Finite(h.table.logFactor...) || !vec.Finite(h.table.gradient...) || !vec.Finite(h.table.hessian...) {
			return fail.Input("check their LogFactor and their start", "the dynamics give a log factor or a derivative that is not finite")
		}
	}
	both, err := lk.derive(ctx, p, rowWeights{kind: counts})
	if err != nil {
		return err
	}
	before := globalsOnly(both).curvature
	sys, err := lk.eliminateLocals(ctx, p, both)
	if err != nil {
		return err
	}
	values, _, vectors, err := scaledEigen(sys.curvature, before)
	if err != nil || len(values) == 0 || values[0] >= 1e-9 {
		return err
	}
	direction := mat.Col(nil, 0, vectors)
	name := lk.model.Dynamics.Globals()[slices.IndexFunc(direction, func(v float64) bool { return math.Abs(v) == vec.MaxAbs(direction) })]
	return fail.Collinear(name, "the locals and the other globals", "give a longer series, or use dynamics with fewer globals")
}
