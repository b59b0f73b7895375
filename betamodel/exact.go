package betamodel

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// Dense matrices here have a row for each node that has a kept row, and both triangles filled.

// denseBytes is the memory of so many of them.
func (s *sample) denseBytes(count int) float64 {
	return 8 * float64(count) * float64(s.nodes) * float64(s.nodes)
}

// inverseMatrices is how many an inversion holds at once.
const inverseMatrices = 4

// assemble returns Z' diag(v) Z for each of count planes v. The visit passes the planes to add.
func (e *engine) assemble(ctx context.Context, count int, visit func(w *worker, add func(matrix int, plane []float64))) ([]*mat.Dense, error) {
	n := e.nodes
	entries := make([][]float64, count)
	for m := range entries {
		entries[m] = make([]float64, n*n)
	}
	// No two blocks share a pair, so they never write to the same entry.
	adders := make([]func(int, []float64), len(e.workers))
	for id, w := range e.workers {
		adders[id] = func(matrix int, plane []float64) {
			dst := entries[matrix]
			w.each(w.m, func(cell, i, j int) {
				a, b := e.position[i], e.position[j]
				if dst[a*n+b] += e.sign * plane[cell]; a == b {
					// The pairs within a class have twice its effect in their index.
					dst[a*n+a] += 3 * plane[cell]
				}
				dst[b*n+a] = dst[a*n+b]
			})
		}
	}
	_, err := e.run(ctx, sweep.Shape{}, func(w *worker, _ sweep.Sums) { visit(w, adders[w.id]) })
	matrices := make([]*mat.Dense, count)
	for m, data := range entries {
		for a := range n {
			data[a*n+a] = e.sign * floats.Sum(data[a*n:][:n])
		}
		matrices[m] = mat.NewDense(n, n, data)
	}
	return matrices, err
}

// invert returns the inverse of m plus the ridge on all but the null directions,
// and the log of the product of its eigenvalues there. A pivot below a share of
// the mean diagonal is a linalg.PivotError.
func (e *engine) invert(ctx context.Context, m *mat.Dense, share float64) (inverse *mat.Dense, logDet float64, err error) {
	n := e.nodes
	members, lift := map[int32][]int{}, make([]float64, len(e.groups.Sizes))
	for i := range e.kept() {
		if group := e.groups.Of[i]; e.groups.Sign[i] != 0 {
			members[group] = append(members[group], i)
			lift[group] += m.At(e.position[i], e.position[i]) / float64(e.groups.Sizes[group])
		}
	}
	alongNull := func(data []float64, eigenvalue func(group int32) float64) {
		for group, nodes := range members {
			for _, i := range nodes {
				row, entry := data[e.position[i]*n:], e.groups.Sign[i]*eigenvalue(group)/float64(len(nodes))
				for _, j := range nodes {
					row[e.position[j]] += entry * e.groups.Sign[j]
				}
			}
		}
	}
	// Each null direction is lifted to its group's mean diagonal, and taken out of the inverse again.
	lifted := slices.Clone(m.RawMatrix().Data)
	alongNull(lifted, func(group int32) float64 { return lift[group] })
	for a := range n {
		lifted[a*n+a] += e.ridge
	}
	factor, err := linalg.Dense{Workers: e.job.Workers}.Cholesky(ctx, mat.NewSymDense(n, lifted), vec.Filled(n, share*mat.Trace(m)/float64(n)))
	if err != nil {
		return nil, 0, err
	}
	full, err := factor.Inverse(ctx)
	if err != nil {
		return nil, 0, err
	}
	alongNull(full.RawSymmetric().Data, func(group int32) float64 { return -1 / (lift[group] + e.ridge) })
	logDet = factor.LogDet()
	for group, value := range lift {
		if members[int32(group)] != nil {
			logDet -= math.Log(value + e.ridge)
		}
	}
	return mat.NewDense(n, n, full.RawSymmetric().Data), logDet, nil
}

// inverseSigma returns S at a point.
func (e *engine) inverseSigma(ctx context.Context, p point) (*mat.Dense, error) {
	sigma, err := e.assemble(ctx, 1, func(w *worker, add func(int, []float64)) {
		w.evaluate(p)
		add(0, w.w)
	})
	if err != nil {
		return nil, err
	}
	s, _, err := e.invert(ctx, sigma[0], 0)
	return s, err
}

// setForms sets plane to scale z' m z on the rows that count.
func (w *worker) setForms(plane []float64, m *mat.Dense, scale float64) {
	data, n, position, twice := m.RawMatrix().Data, w.sample.nodes, w.sample.position, 2*w.sample.sign
	clear(plane)
	w.each(w.m, func(cell, i, j int) {
		a, b := position[i], position[j]
		plane[cell] = scale * (data[a*n+a] + data[b*n+b] + twice*data[a*n+b])
	})
}

// traceOfProduct returns trace(a b).
func traceOfProduct(a, b *mat.Dense) float64 {
	const side = 32
	n, left, right, sum := a.RawMatrix().Rows, a.RawMatrix().Data, b.RawMatrix().Data, 0.0
	for first := 0; first < n; first += side {
		for i := range n {
			for j := first; j < min(first+side, n); j++ {
				sum += left[i*n+j] * right[j*n+i]
			}
		}
	}
	return sum
}

// products multiplies matrices, and keeps the first error.
type products struct {
	dense linalg.Dense
	err   error
}

func (p *products) mul(ctx context.Context, a, b *mat.Dense) *mat.Dense {
	product, err := p.dense.Mul(ctx, a, b)
	if p.err = cmp.Or(p.err, err); err != nil {
		return b
	}
	return product
}

// exactMatrices is how many dense matrices exact holds at once.
func exactMatrices(k int) int { return 2*k + 3 + inverseMatrices }

// exact computes the modification from the whole of Sigma and Omega.
func (e *engine) exact(ctx context.Context, at *profiled) (modification, error) {
	k := len(e.x)
	all, err := e.assemble(ctx, 2+2*k, func(w *worker, add func(int, []float64)) {
		w.evaluate(at.point)
		w.differentiate(at)
		add(0, w.w)
		add(1, w.o)
		for a, tilde := range w.tilde {
			add(2+a, w.times(w.w1, tilde))
			add(2+k+a, w.times(w.o1, tilde))
		}
	})
	if err != nil {
		return modification{}, err
	}
	s, logDetSigma, err := e.invert(ctx, all[0], 0)
	if err != nil {
		return modification{}, err
	}
	omega, dSigma, dOmega := all[1], all[2:2+k], all[2+k:]
	p := &products{dense: linalg.Dense{Workers: e.job.Workers}}
	if e.method == Trace {
		m := traceModification(ctx, p, s, omega, dSigma, dOmega)
		return m, p.err
	}
	inverseOmega, logDetOmega, err := e.invert(ctx, omega, singularShare)
	if pivot, ok := errors.AsType[*linalg.PivotError](err); ok {
		err = e.singularOmega(slices.Index(e.position, pivot.Index))
	}
	if err != nil {
		return modification{}, err
	}
	for a := range k {
		dSigma[a], dOmega[a] = p.mul(ctx, s, dSigma[a]), p.mul(ctx, inverseOmega, dOmega[a])
	}
	return modification{
		value: (logDetSigma - logDetOmega) / 2,
		curvature: vec.SymOf(k, func(a, b int) float64 {
			return (traceOfProduct(dOmega[a], dOmega[b]) - traceOfProduct(dSigma[a], dSigma[b])) / 2
		}),
		setSlopes: func(w *worker) {
			w.setForms(w.alpha, s, 0.5)
			w.setForms(w.gamma, inverseOmega, -0.5)
		},
	}, p.err
}

// traceModification overwrites the derivatives of Sigma and Omega.
func traceModification(ctx context.Context, p *products, s, omega *mat.Dense, dSigma, dOmega []*mat.Dense) modification {
	m := modification{value: -kernel.Dot(s.RawMatrix().Data, omega.RawMatrix().Data) / 2, curvature: vec.Sym(0)}
	if len(dSigma) == 0 {
		return m
	}
	q := p.mul(ctx, p.mul(ctx, s, omega), s)
	for a := range dSigma {
		dOmega[a] = p.mul(ctx, s, dOmega[a])
		kernel.Axpy(dOmega[a].RawMatrix().Data, -1, p.mul(ctx, q, dSigma[a]).RawMatrix().Data)
		dSigma[a] = p.mul(ctx, s, dSigma[a])
	}
	m.curvature = vec.SymOf(len(dSigma), func(a, b int) float64 {
		return (traceOfProduct(dSigma[a], dOmega[b]) + traceOfProduct(dSigma[b], dOmega[a])) / 2
	})
	m.setSlopes = func(w *worker) {
		w.setForms(w.alpha, q, 0.5)
		w.setForms(w.gamma, s, -0.5)
	}
	return m
}
