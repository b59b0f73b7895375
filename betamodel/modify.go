package betamodel

import (
	"context"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A modification is M as a function of the weights w and squared scores o of the rows.
type modification struct {
	value float64
	// curvature is the part of M's Hessian in theta that comes from its second derivatives in w and o.
	curvature *mat.SymDense
	// setSlopes sets a worker's alpha and gamma to M's derivatives in w and o.
	setSlopes func(w *worker)
}

// chain differentiates a modification in theta, through the effects.
func (e *engine) chain(ctx context.Context, at *profiled, m modification) (curve, error) {
	k := len(e.x)
	if k == 0 {
		return curve{value: m.value, hessian: m.curvature}, nil
	}
	first, err := e.run(ctx, sweep.Shape{Scalars: k + k*k, Vectors: 1}, func(w *worker, sums sweep.Sums) {
		w.differentiate(at)
		m.setSlopes(w)
		kernel.Mul(w.g, w.alpha, w.w1)
		kernel.MulAdd(w.g, w.gamma, w.o1)
		w.collect(sums.Vector(0), w.g, e.sign)
		for a, tilde := range w.tilde {
			sums.Scalars[a] += kernel.Dot(tilde, w.g)
		}
		kernel.Mul(w.g, w.alpha, w.w2)
		kernel.MulAdd(w.g, w.gamma, w.o2)
		w.addGram(sums.Scalars[k:], w.tilde, w.g, nil)
	})
	if err != nil {
		return curve{}, err
	}
	// The effects are curved in theta, and M has a slope in them.
	pulled, err := at.system.solve(ctx, first.Vector(0))
	if err != nil {
		return curve{}, err
	}
	second, err := e.run(ctx, sweep.Shape{Scalars: k * k}, func(w *worker, sums sweep.Sums) {
		w.differentiate(at)
		w.spread(w.g, pulled[0], e.sign)
		kernel.Mul(w.g, w.g, w.w1)
		w.addGram(sums.Scalars, w.tilde, w.g, nil)
	})
	direct, indirect := gramOf(first.Scalars[k:], k), gramOf(second.Scalars, k)
	hessian := vec.SymOf(k, func(a, b int) float64 { return direct.At(a, b) - indirect.At(a, b) + m.curvature.At(a, b) })
	return curve{m.value, first.Scalars[:k], hessian}, err
}

// phi is M for one effect whose Sigma is d and whose Omega is e, with its derivatives.
type phi struct {
	value, d, e, dd, de, ee float64
}

func (m Method) phi(d, e float64) phi {
	if m == Trace {
		return phi{-e / (2 * d), e / d / (2 * d), -1 / (2 * d), -e / d / (d * d), 1 / (2 * d * d), 0}
	}
	return phi{math.Log(d/e) / 2, 1 / (2 * d), -1 / (2 * e), -1 / (2 * d * d), 0, 1 / (2 * e * e)}
}

// approximate replaces Sigma and Omega by their diagonals, less one effect for each singular group.
func (e *engine) approximate(ctx context.Context, at *profiled) (modification, error) {
	k, n := len(e.x), len(e.position)
	// Vector 2a has the derivatives of d in coefficient a, and 2a+1 those of e. The last two are d and e.
	sums, err := e.run(ctx, sweep.Shape{Vectors: 2*k + 2}, func(w *worker, sums sweep.Sums) {
		w.differentiate(at)
		for a, tilde := range w.tilde {
			w.collect(sums.Vector(2*a), w.times(w.w1, tilde), 1)
			w.collect(sums.Vector(2*a+1), w.times(w.o1, tilde), 1)
		}
		w.collect(sums.Vector(2*k+1), w.o, 1)
	})
	if err != nil {
		return modification{}, err
	}
	copy(sums.Vector(2*k), at.system.diagonal)
	m, alpha, gamma := modification{curvature: vec.Sym(k)}, make([]float64, n), make([]float64, n)
	add := func(sign float64, v []float64) phi {
		f := e.method.phi(v[2*k], v[2*k+1])
		m.value += sign * f.value
		for a := range k {
			for b := range a + 1 {
				term := f.dd*v[2*a]*v[2*b] + f.de*(v[2*a]*v[2*b+1]+v[2*a+1]*v[2*b]) + f.ee*v[2*a+1]*v[2*b+1]
				m.curvature.SetSym(a, b, m.curvature.At(a, b)+sign*term)
			}
		}
		return f
	}
	own, totals := make([]float64, 2*k+2), vec.Zeros(len(e.groups.Sizes), 2*k+2)
	floor := singularShare * floats.Sum(sums.Vector(2*k+1)) / float64(e.nodes)
	for i := range e.kept() {
		for v := range own {
			own[v] = sums.Vector(v)[i]
		}
		if e.method == LogDet && !(own[2*k+1] > floor) {
			return modification{}, e.singularOmega(i)
		}
		f := add(e.members(i), own)
		alpha[i], gamma[i] = e.members(i)*f.d, e.members(i)*f.e
		floats.Add(totals[e.groups.Of[i]], own)
	}
	byGroup := map[int32]phi{}
	for i := range e.kept() {
		group := e.groups.Of[i]
		if _, done := byGroup[group]; !done && e.groups.Sign[i] != 0 {
			byGroup[group] = add(-1, totals[group])
		}
		alpha[i], gamma[i] = alpha[i]-byGroup[group].d, gamma[i]-byGroup[group].e
	}
	m.setSlopes = func(w *worker) {
		w.spread(w.alpha, alpha, 1)
		w.spread(w.gamma, gamma, 1)
	}
	return m, nil
}

// kept yields the nodes that have a kept row.
func (s *sample) kept() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range s.position {
			if s.has(i) && !yield(i) {
				return
			}
		}
	}
}

// singularShare is the least pivot of Omega, as a share of its mean diagonal.
const singularShare = 1e-12

func (s *sample) singularOmega(node int) error {
	label := s.net.Nodes.List[node]
	return fail.OnNodes(fail.NoEstimate("use Method Trace",
		"the LogDet objective is unbounded, since some rows near node %s are fitted exactly", label), label)
}

// A diagnosis measures how far Sigma and Omega are from their diagonals, and how the two compare.
type diagnosis struct {
	// gate bounds four times the error of the approximate modification, in standard errors.
	gate float64
	// dispersion is the sum of o over that of w.
	dispersion float64
}

func (e *engine) diagnose(ctx context.Context, at *profiled) (diagnosis, error) {
	weights := func(w *worker) [2][]float64 {
		w.evaluate(at.point)
		w.family.higher(w.higher, w.rowData)
		return [2][]float64{w.w, w.o}
	}
	diagonals, err := e.run(ctx, sweep.Shape{Vectors: 2}, func(w *worker, sums sweep.Sums) {
		for v, plane := range weights(w) {
			w.collect(sums.Vector(v), plane, 1)
		}
	})
	if err != nil {
		return diagnosis{}, err
	}
	totalW, totalO := floats.Sum(diagonals.Vector(0))/2, floats.Sum(diagonals.Vector(1))/2
	inverses := vec.Zeros(2, len(e.position))
	for i := range e.kept() {
		inverses[0][i], inverses[1][i] = e.members(i)/diagonals.Vector(0)[i], 1/max(diagonals.Vector(1)[i], singularShare*totalO/float64(e.nodes))
	}
	squares, err := e.run(ctx, sweep.Shape{Vectors: 2}, func(w *worker, sums sweep.Sums) {
		for v, plane := range weights(w) {
			w.mergeRepeats(plane)
			squares := w.times(plane, plane)
			for cell := 0; e.classes != nil && cell < len(squares); cell++ {
				squares[cell] /= max(1, w.m[cell])
			}
			w.exchange(sums.Vector(v), squares, inverses[v])
		}
	})
	d := diagnosis{gate: kernel.Dot(squares.Vector(0), inverses[0]), dispersion: totalO / totalW}
	if e.method == LogDet {
		d.gate = max(d.gate, kernel.Dot(squares.Vector(1), inverses[1]))
	}
	if e.family == Poisson {
		d.gate *= math.Sqrt(max(1, d.dispersion))
	}
	d.gate /= math.Sqrt(min(float64(e.rows), totalW))
	return d, err
}
