package eigenreg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A projector fits D_i'H_j + H_i'D_j to columns by least squares, and so partials out
// the node effects. An n x r matrix such as D is one vector, with its columns one after the other.
type projector struct {
	regression *regression
	basis      *basis
	weights    [][]float64 // of each column of H on b
	h          [][]float64
	// The entries of Q_i = sum_j W_ij H_j H_j' and of its inverse, over nodes, by kernel.Entry.
	q, inverse [][]float64
	null       [][]float64
}

func (reg *regression) newProjector(bs *basis, weights [][]float64) *projector {
	p := &projector{regression: reg, basis: bs, weights: weights}
	r, n := len(weights), len(reg.data.nodes)
	for _, w := range weights {
		p.h = append(p.h, vec.Combine(w, bs.vectors))
	}
	eachEntry(r, func(k, l int, _ float64) {
		var amounts []float64
		eachEntry(len(bs.vectors), func(a, b int, half float64) {
			amounts = append(amounts, half*(weights[k][a]*weights[l][b]+weights[k][b]*weights[l][a]))
		})
		p.q = append(p.q, vec.Combine(amounts, bs.observed))
		// Turning H by an antisymmetric matrix changes no fit.
		if k != l {
			v := make([]float64, r*n)
			copy(p.split(v)[k], p.h[l])
			kernel.Axpy(p.split(v)[l], -1, p.h[k])
			p.removeNull(v)
			floats.Scale(1/floats.Norm(v, 2), v)
			p.null = append(p.null, v)
		}
	})
	p.inverse = invertBlocks(p.q, r)
	return p
}

// invertBlocks sweeps every node's block at once. A trace of ridge covers a node whose partners leave it singular.
// Its layout, by entry and then node, suits the vector kernels; linalg.BlockDiagonal's would need copies both ways.
func invertBlocks(blocks [][]float64, r int) [][]float64 {
	m := vec.Zeros(len(blocks), len(blocks[0]))
	for entry := range m {
		copy(m[entry], blocks[entry])
	}
	for k := range r {
		floats.AddConst(1e-14*vec.MaxAbs(blocks[kernel.Entry(k, k)]), m[kernel.Entry(k, k)])
	}
	for k := range r {
		pivot := m[kernel.Entry(k, k)]
		eachEntry(r, func(a, b int, _ float64) {
			for i := 0; a != k && b != k && i < len(pivot); i++ {
				m[kernel.Entry(a, b)][i] -= m[kernel.Entry(a, k)][i] / pivot[i] * m[kernel.Entry(b, k)][i]
			}
		})
		for a := range r {
			if a != k {
				floats.Div(m[kernel.Entry(a, k)], pivot)
			}
		}
		for i, v := range pivot {
			pivot[i] = -1 / v
		}
	}
	for _, entry := range m {
		floats.Scale(-1, entry)
	}
	return m
}

func (p *projector) split(v []float64) [][]float64 {
	return slices.Collect(slices.Chunk(v, len(p.basis.data.nodes)))
}

func (p *projector) removeNull(v []float64) {
	for _, null := range p.null {
		kernel.Axpy(v, -kernel.Dot(null, v), null)
	}
}

// byBlocks multiplies each node's part of the vectors by its block.
func (p *projector) byBlocks(blocks [][]float64) linalg.OperatorFunc {
	return func(_ context.Context, dst, src [][]float64) error {
		for c := range src {
			clear(dst[c])
			in := p.split(src[c])
			for k, out := range p.split(dst[c]) {
				for l := range in {
					kernel.MulAdd(out, blocks[kernel.Entry(k, l)], in[l])
				}
			}
		}
		return nil
	}
}

// outerProducts lists H_k D_l, entry by entry, for each D, k and l.
func (p *projector) outerProducts(matrices [][]float64) [][]float64 {
	var products [][]float64
	for _, d := range matrices {
		for _, h := range p.h {
			for _, own := range p.split(d) {
				products = append(products, vec.Product(h, own))
			}
		}
	}
	return products
}

// Apply is the matrix of the normal equations: Q_i D_i + sum_j W_ij H_j (D_j'H_i).
func (p *projector) Apply(ctx context.Context, dst, src [][]float64) error {
	summed, err := p.regression.observedTimes(ctx, p.outerProducts(src))
	if err != nil {
		return err
	}
	if err := p.byBlocks(p.q)(ctx, dst, src); err != nil {
		return err
	}
	for c := range dst {
		for _, out := range p.split(dst[c]) {
			for _, h := range p.h {
				kernel.MulAdd(out, h, summed[0])
				summed = summed[1:]
			}
		}
	}
	return nil
}

// normal returns the normal equations of a regression on the node effects and some columns.
func (p *projector) normal(columns []column) linalg.Bordered {
	m := linalg.Bordered{A: p, CG: linalg.CG{Preconditioner: p.byBlocks(p.inverse), Project: p.removeNull}, C: p.basis.gramOf(columns)}
	for _, c := range columns {
		m.B = append(m.B, p.withEffects(c))
	}
	return m
}

// withEffects returns the inner products of a column with the regressors of D.
func (p *projector) withEffects(c column) (products []float64) {
	for _, w := range p.weights {
		products = append(products, p.basis.times(c, w)...)
	}
	return products
}

// project returns the D of each column, and the Gram matrix of their residuals.
func (p *projector) project(ctx context.Context, columns []column) (d [][]float64, gram *mat.SymDense, err error) {
	eliminated, err := p.normal(columns).Eliminate(ctx, nil)
	if err != nil {
		return nil, nil, err
	}
	return eliminated.Response, eliminated.Schur, nil
}

// A withinFit is a regression on the node effects and some columns, by the Frisch-Waugh theorem.
type withinFit struct {
	normal          *linalg.Eliminated
	inverse         *mat.SymDense // of its Schur complement
	effects, slopes []float64
	explained       float64 // sum of squares, added up so that a small one is not all rounding
}

// regress refuses columns that the node effects absorb.
func (p *projector) regress(ctx context.Context, outcome column, columns []column) (w withinFit, err error) {
	right := linalg.Parts{Large: p.withEffects(outcome)}
	for _, c := range columns {
		right.Border = append(right.Border, p.basis.dot(outcome, c))
	}
	var reduced linalg.Reduced
	if w.normal, reduced, err = p.normal(columns).Reduce(ctx, nil, right); err != nil {
		return w, err
	}
	if w.inverse, err = p.basis.data.invertChecked(ctx, w.normal.Schur, p.basis.gramOf(columns)); err != nil {
		return w, err
	}
	w.effects = reduced.Alone
	for a, response := range w.normal.Response {
		w.slopes = append(w.slopes, kernel.Dot(mat.Row(nil, a, w.inverse), reduced.Border))
		kernel.Axpy(w.effects, -w.slopes[a], response)
	}
	w.explained = reduced.Form + kernel.Dot(w.slopes, reduced.Border)
	return w, nil
}

// projected is what a projection leaves of a column.
func (p *projector) projected(c column, d []float64) field {
	f := p.basis.fieldOf(c)
	for k, own := range p.split(d) {
		f = p.basis.data.plus(p.basis.data.plus(f, -1, own, p.h[k]), -1, p.h[k], own)
	}
	return f
}
