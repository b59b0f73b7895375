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

// A projector fits D_i'H_j + H_i'D_j to columns by least squares. An n x r
// matrix such as D is one vector, with its columns one after the other.
type projector struct {
	*engine
	basis   *basis
	weights [][]float64 // of each column of H on b
	h       [][]float64
	// The entries of Q_i = sum_j W_ij H_j H_j' and of its inverse, over nodes, by kernel.Entry.
	q, inverse [][]float64
	null       [][]float64
}

func (e *engine) newProjector(s *basis, weights [][]float64) *projector {
	p := &projector{engine: e, basis: s, weights: weights}
	r, n := len(weights), len(e.nodes)
	for _, w := range weights {
		p.h = append(p.h, combine(w, s.b))
	}
	eachEntry(r, func(k, l int, _ float64) {
		var amounts []float64
		eachEntry(len(s.b), func(a, b int, half float64) {
			amounts = append(amounts, half*(weights[k][a]*weights[l][b]+weights[k][b]*weights[l][a]))
		})
		p.q = append(p.q, combine(amounts, s.observed))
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
	return slices.Collect(slices.Chunk(v, len(p.nodes)))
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
				products = append(products, product(h, own))
			}
		}
	}
	return products
}

// Apply is the matrix of the normal equations: Q_i D_i + sum_j W_ij H_j (D_j'H_i).
func (p *projector) Apply(ctx context.Context, dst, src [][]float64) error {
	summed, err := p.observedTimes(ctx, p.outerProducts(src))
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

func (p *projector) cg() linalg.CG {
	return linalg.CG{Preconditioner: p.byBlocks(p.inverse), Project: p.removeNull}
}

// project returns the D of each column, and the Gram matrix of their residuals.
func (p *projector) project(ctx context.Context, columns []column) (d [][]float64, gram *mat.SymDense, err error) {
	right := make([][]float64, len(columns))
	for c := range columns {
		for _, w := range p.weights {
			right[c] = append(right[c], p.basis.times(columns[c], w)...)
		}
	}
	d = vec.Zeros(len(columns), len(p.h)*len(p.nodes))
	gram, err = p.cg().Schur(ctx, p, d, right, p.basis.gramOf(columns))
	return d, gram, err
}

// residualField is what a projection leaves of a column.
func (p *projector) residualField(c column, d []float64) field {
	f := p.basis.fieldOf(c)
	for k, own := range p.split(d) {
		f = p.plus(p.plus(f, -1, own, p.h[k]), -1, p.h[k], own)
	}
	return f
}
