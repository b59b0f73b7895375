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

// factorBlock factors the matrix over one side's nodes that has the given weights on its pairs, and the ridge on weak nodes.
func (e *engine) factorBlock(ctx context.Context, s *side, weights []float64) (*linalg.Cholesky, error) {
	n := e.nodes
	if e.block == nil {
		e.block = make([]float64, n*n)
	}
	clear(e.block)
	for at, p := range s.pairs {
		e.block[p.i*n+p.j] = weights[at]
		e.block[p.i*n+p.i] += weights[at]
		e.block[p.j*n+p.j] += weights[at]
	}
	for i := range n {
		if s.fixed[i] {
			e.block[i*n+i] = 1
		} else if s.weak[i] {
			e.block[i*n+i] += weakRidge
		}
	}
	return linalg.Dense{Workers: e.job.Workers}.Cholesky(ctx, mat.NewSymDense(n, e.block), nil)
}

func (s *side) subtractRidge(gradient, x []float64) {
	for i, weak := range s.weak {
		if weak {
			gradient[i] -= weakRidge * x[i]
		}
	}
}

// A system is the Newton equations, reduced to the globals.
type system struct {
	gradient  []float64
	curvature *mat.SymDense
	// By side, unless the locals are held: their step with the globals held, and how far they fall as each global rises.
	factors  [2]*linalg.Cholesky
	alone    [2][]float64
	response [2][][]float64
	gain     float64 // of alone
}

func globalsOnly(both [2]*derivatives) *system {
	g := len(both[0].inTheta)
	return &system{
		gradient:  floats.AddTo(make([]float64, g), both[0].inTheta, both[1].inTheta),
		curvature: vec.SymOf(g, func(a, b int) float64 { return both[0].thetaTheta.At(a, b) + both[1].thetaTheta.At(a, b) }),
	}
}

func (e *engine) eliminate(ctx context.Context, p point, both [2]*derivatives) (sys *system, err error) {
	sys = globalsOnly(both)
	for s, d := range both {
		if sys.factors[s], err = e.factorBlock(ctx, e.sides[s], d.weights); err != nil {
			return nil, err
		}
		e.sides[s].subtractRidge(d.inX, p.halves[s].x)
		var solved [][]float64
		for _, right := range append([][]float64{d.inX}, d.thetaX...) {
			solved = append(solved, slices.Clone(right))
			if err := sys.factors[s].Solve(solved[len(solved)-1]); err != nil {
				return nil, err
			}
		}
		sys.alone[s], sys.response[s], sys.gain = solved[0], solved[1:], sys.gain+kernel.Dot(solved[0], d.inX)
		for a, response := range sys.response[s] {
			sys.gradient[a] -= kernel.Dot(response, d.inX)
			for b := range a + 1 {
				sys.curvature.SetSym(a, b, sys.curvature.At(a, b)-kernel.Dot(response, d.thetaX[b]))
			}
		}
	}
	return sys, nil
}

// A step is a Newton step.
type step struct {
	theta []float64
	x     [2][]float64 // nil if the locals are held
	gain  float64
	// moved is the greatest change in a global, against 1 plus its size.
	moved   float64
	concave bool
}

// scaledEigen decomposes a matrix whose rows and columns are divided by the roots of the magnitudes on a diagonal.
func scaledEigen(m, diagonal *mat.SymDense) (values, scales []float64, vectors *mat.Dense, err error) {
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
	vectors = new(mat.Dense)
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), scales, vectors, nil
}

// solve takes the magnitude of each eigenvalue, so that the step climbs where the likelihood is not concave.
func (sys *system) solve(theta []float64) (step, error) {
	values, scales, vectors, err := scaledEigen(sys.curvature, sys.curvature)
	d := step{theta: make([]float64, len(theta)), concave: true}
	for k, value := range values {
		direction := mat.Col(nil, k, vectors)
		floats.Mul(direction, scales)
		kernel.Axpy(d.theta, kernel.Dot(direction, sys.gradient)/max(math.Abs(value), 1e-10), direction)
		d.concave = d.concave && value > 0
	}
	d.gain = sys.gain + kernel.Dot(d.theta, sys.gradient)
	for s, alone := range sys.alone {
		d.x[s] = slices.Clone(alone)
		for a, response := range sys.response[s] {
			kernel.Axpy(d.x[s], -d.theta[a], response)
		}
	}
	for a, change := range d.theta {
		d.moved = max(d.moved, math.Abs(change)/(1+math.Abs(theta[a])))
	}
	return d, err
}

// A position is a point with its objective.
type position struct {
	point
	values
}

// advance halves a step until the objective rises. It is the softened likelihood if mu is 0.
func (e *engine) advance(ctx context.Context, from position, d step, mu float64) (position, error) {
	before := from.at(mu)
	for longest, t := min(1, 1/d.moved), min(1, 1/d.moved); t > 1e-14*longest; t /= 2 {
		x := from.logs()
		for s := range x {
			if d.x[s] != nil {
				x[s] = floats.AddScaledTo(make([]float64, e.nodes), x[s], t, d.x[s])
			}
		}
		to := position{point: e.pointAt(floats.AddScaledTo(make([]float64, len(d.theta)), from.theta, t, d.theta), x)}
		var err error
		if to.values, err = e.values(ctx, to.point, mu == 0); err != nil {
			return from, err
		}
		if after := to.at(mu); vec.Finite(after) && after-before >= 1e-4*t*d.gain-1e-13*math.Abs(before) {
			return to, e.checkBounds(to.point)
		}
	}
	return from, fmt.Errorf("%w: no step raises the likelihood", optim.ErrNotConverged)
}

func (e *engine) runaway(global int) error {
	name := e.model.Dynamics.Globals()[global]
	return fail.OnTerms(fail.NoEstimate("use dynamics with fewer globals, or a longer series", "the likelihood has no maximum in %s, which grows without bound", name), name)
}

func (e *engine) checkBounds(p point) error {
	if at := slices.IndexFunc(p.theta, func(v float64) bool { return math.Abs(v) > 1000*float64(e.nodes) }); at >= 0 {
		return e.runaway(at)
	}
	for s, h := range p.halves {
		if at := slices.IndexFunc(h.x, func(v float64) bool { return math.Abs(v) > 30 }); at >= 0 {
			label := e.Nodes.List[at]
			return fail.OnNodes(fail.NoEstimate("use dynamics with fewer globals, or a longer series",
				"the likelihood has no maximum: %s of node %s leaves every bound", localRoles[s], label), label)
		}
	}
	return nil
}

// checkRank asks whether the globals could be told apart if every transition counted the same.
func (e *engine) checkRank(ctx context.Context, p point) error {
	for _, h := range p.halves {
		if !vec.Finite(h.h...) || !vec.Finite(h.gradient...) || !vec.Finite(h.hessian...) {
			return fail.Input("check their LogFactor and their start", "the dynamics give a log factor or a derivative that is not finite")
		}
	}
	both, err := e.derive(ctx, p, weighting{kind: counts})
	if err != nil {
		return err
	}
	before := globalsOnly(both).curvature
	sys, err := e.eliminate(ctx, p, both)
	if err != nil {
		return err
	}
	values, _, vectors, err := scaledEigen(sys.curvature, before)
	if err != nil || len(values) == 0 || values[0] >= 1e-9 {
		return err
	}
	direction := mat.Col(nil, 0, vectors)
	name := e.model.Dynamics.Globals()[slices.IndexFunc(direction, func(v float64) bool { return math.Abs(v) == vec.MaxAbs(direction) })]
	return fail.Collinear(name, "the locals and the other globals", "give a longer series, or use dynamics with fewer globals")
}
