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

// factorBlock factors the matrix over one risk set's nodes that has the given weights on its pairs, and an addition to its diagonal.
func (lk *likelihood) factorBlock(ctx context.Context, set *riskSet, weights, diagonal []float64) (*linalg.Cholesky, error) {
	n := lk.panel.locals()
	if lk.block == nil {
		lk.block = make([]float64, n*n)
	}
	clear(lk.block)
	for at, p := range set.pairs {
		lk.block[p.i*n+p.j] += weights[at]
		lk.block[p.i*n+p.i] += weights[at]
		lk.block[p.j*n+p.j] += weights[at]
	}
	for i := range n {
		if set.fixed[i] {
			lk.block[i*n+i] = 1
		} else {
			lk.block[i*n+i] += diagonal[i]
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
	for s, d := range both {
		p.hazards[s].addRidge(d)
	}
	sys := globalsOnly(both)
	for s, d := range both {
		factor, err := lk.factorBlock(ctx, lk.sets[s], d.weights, lk.sets[s].ridgeCurvature())
		if err != nil {
			return nil, err
		}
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

// scaledEigen decomposes a matrix whose rows and columns are divided by the roots of the magnitudes on the diagonal of by.
func scaledEigen(m, by *mat.SymDense) (values, scales []float64, vectors mat.Matrix, err error) {
	g := m.SymmetricDim()
	for a := range g {
		scales = append(scales, 1/math.Sqrt(max(math.Abs(by.At(a, a)), 1e-150)))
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

// remedy is for a likelihood without a maximum.
func (lk *likelihood) remedy() string {
	if len(lk.slopeNames()) > 0 {
		return "use fewer terms, Logistic or a longer series"
	}
	return "use dynamics with fewer globals, or a longer series"
}

func (lk *likelihood) runaway(global int) error {
	name := lk.names()[global]
	return fail.OnTerms(fail.NoEstimate(lk.remedy(), "the likelihood has no maximum in %s, which grows without bound", name), name)
}

func (lk *likelihood) checkBounds(p point) error {
	if at := slices.IndexFunc(p.theta, func(v float64) bool { return math.Abs(v) > 1000*float64(lk.panel.nodes) }); at >= 0 {
		return lk.runaway(at)
	}
	for s, h := range p.hazards {
		if at := slices.IndexFunc(h.levels(), func(v float64) bool { return math.Abs(v) > 30 }); at >= 0 {
			role, label := lk.panel.nameLocal(Side(s), at)
			return fail.OnNodes(fail.NoEstimate(lk.remedy(),
				"the likelihood has no maximum: %s of node %s leaves every bound", role, label), label)
		}
	}
	return nil
}
