package betamodel

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// reserveExact sets aside the dense matrices that exact holds at once.
func (f *fitter) reserveExact() error {
	return f.job.Need(f.sample.DenseBytes(2*len(f.spec.model.X) + 3 + additive.InverseMatrices))
}

// exact computes the modification from the whole of Sigma and Omega.
func (f *fitter) exact(ctx context.Context, at *profiled) (modification, error) {
	k, eachSide := len(f.spec.model.X), f.differentiate(at)
	all, err := f.sums.Assemble(ctx, 2+2*k, sidePlanes+k, func(w *additive.Worker, add additive.Adder) {
		for r := range eachSide(w) {
			add(0, r.side, r.curvature())
			add(1, r.side, r.higher.Square[0])
			for a, tilde := range r.tilde {
				add(2+a, r.side, r.times(r.higher.Curvature[0], tilde))
				add(2+k+a, r.side, r.times(r.higher.Square[1], tilde))
			}
		}
	})
	if err != nil {
		return modification{}, err
	}
	s, logDetSigma, err := f.invert(ctx, all[0], 0)
	if err != nil {
		return modification{}, err
	}
	omega, dSigma, dOmega := all[1], all[2:2+k], all[2+k:]
	p := &products{dense: linalg.Dense{Workers: f.job.Workers}}
	if f.spec.method == Trace {
		m := traceModification(ctx, p, s, omega, dSigma, dOmega)
		return m, p.err
	}
	inverseOmega, logDetOmega, err := f.invert(ctx, omega, singularShare)
	if pivot, ok := errors.AsType[*linalg.PivotError](err); ok {
		err = f.singularOmega(pivot.Index)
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
		setSlopes: func(r *sideRows) {
			r.setForms(r.alpha, s, 0.5)
			r.setForms(r.gamma, inverseOmega, -0.5)
		},
	}, p.err
}

func (f *fitter) invert(ctx context.Context, m *mat.Dense, leastPivot float64) (inverse *mat.Dense, logDet float64, err error) {
	factor, err := f.sample.Factor(ctx, f.job, m, leastPivot)
	if err != nil {
		return nil, 0, err
	}
	inverse, err = factor.Inverse(ctx)
	return inverse, factor.LogDet, err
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
	m.setSlopes = func(r *sideRows) {
		r.setForms(r.alpha, q, 0.5)
		r.setForms(r.gamma, s, -0.5)
	}
	return m
}

// traceOfProduct returns trace(a b).
func traceOfProduct(a, b *mat.Dense) float64 {
	const width = 32
	n, left, right, sum := a.RawMatrix().Rows, a.RawMatrix().Data, b.RawMatrix().Data, 0.0
	for first := 0; first < n; first += width {
		for i := range n {
			for j := first; j < min(first+width, n); j++ {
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
