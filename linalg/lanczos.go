package linalg

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// An Eigenpair is an eigenvalue with a unit eigenvector.
type Eigenpair struct {
	Value  float64
	Vector []float64
	// Residual is the length of A v - Value v. Some eigenvalue is at least that close to Value.
	Residual float64
}

// Extremes are the eigenpairs at both ends of a spectrum, each from the outside in.
type Extremes struct {
	Low, High []Eigenpair
	Products  int // calls of the operator
}

// Dominant returns the outermost pair with the larger magnitude, and that at the other end.
func (e Extremes) Dominant() (dominant, opposite Eigenpair) {
	if len(e.Low) == 0 || len(e.High) == 0 {
		return dominant, opposite
	}
	if -e.Low[0].Value > e.High[0].Value {
		return e.Low[0], e.High[0]
	}
	return e.High[0], e.Low[0]
}

// Lanczos finds extreme eigenpairs of a symmetric operator from its products
// alone, with full reorthogonalisation. It advances Count vectors at a time,
// so a repeated eigenvalue appears as often as it should. The zero value is ready to use.
type Lanczos struct {
	// Count is the number of pairs at each end. The default is 1.
	Count int
	// Tolerance bounds each Residual, as a share of the dominant eigenvalue. The default is 1e-10.
	Tolerance float64
	// MaxIterations limits the products. Each adds Count vectors to the memory in use. The default is 1,000.
	MaxIterations int
	// Enough, if not nil, can end the search early. It sees the values so far, which
	// only ever move outwards, and their residuals, but no vectors.
	Enough func(Extremes) bool
}

// Extremes returns the eigenpairs of an operator of order n. Up to Count vectors
// in start, such as the eigenvectors of a nearby matrix, speed it up. The same
// input always gives the same output.
func (l Lanczos) Extremes(ctx context.Context, a Operator, n int, start ...[]float64) (Extremes, error) {
	count, tolerance := cmp.Or(l.Count, 1), cmp.Or(l.Tolerance, 1e-10)
	if a == nil || count < 1 || count > n || len(start) > count {
		return Extremes{}, fmt.Errorf("%w: %d pairs, from %d starts, of an operator of order %d", ErrShape, count, len(start), n)
	}
	if !(tolerance > 0) {
		return Extremes{}, fmt.Errorf("%w: the tolerance is %v", ErrShape, tolerance)
	}
	if err := checkShapes(n, start); err != nil {
		return Extremes{}, err
	}
	k := &krylov{n: n, rng: rand.New(rand.NewPCG(1, 1))}
	k.remainder = k.firstBlock(start, count, tolerance)
	// Solving the projected problem costs more than a product once the basis is long.
	// The noise in a start takes a second product to show what the start hides.
	for products, nextCheck := 1, 1+min(1, len(start)); products <= cmp.Or(l.MaxIterations, 1000); products++ {
		if err := k.extend(ctx, a); err != nil {
			return Extremes{}, err
		}
		if products < nextCheck && len(k.basis) < n && products != l.MaxIterations {
			continue
		}
		nextCheck = products + 1 + products/6
		e, vectors, err := k.ritz(count)
		if err != nil {
			return Extremes{}, err
		}
		if e.Products = products; len(k.basis) == n || e.within(tolerance) || l.Enough != nil && l.Enough(e) {
			for c := range count {
				e.Low[c].Vector, e.High[c].Vector = k.combine(vectors, c), k.combine(vectors, len(k.basis)-1-c)
			}
			return e, nil
		}
	}
	return Extremes{}, fmt.Errorf("%w: Lanczos reached its limit of products", ErrNotConverged)
}

func (e Extremes) within(tolerance float64) bool {
	dominant, _ := e.Dominant()
	for c := range e.Low {
		if max(e.Low[c].Residual, e.High[c].Residual) > tolerance*math.Abs(dominant.Value) {
			return false
		}
	}
	return true
}

type krylov struct {
	n     int
	rng   *rand.Rand
	basis [][]float64
	// projected[j][i] is basis[i]' A basis[j], for i <= j.
	projected [][]float64
	// remainder is what the products of the last vectors of the basis have outside it.
	remainder [][]float64
}

func (k *krylov) random() []float64 {
	v := make([]float64, k.n)
	for i := range v {
		v[i] = k.rng.NormFloat64()
	}
	normalize(v)
	return v
}

// firstBlock adds a little noise to the starts, since an exact eigenvector would hide all others.
func (k *krylov) firstBlock(start [][]float64, count int, tolerance float64) [][]float64 {
	block := make([][]float64, count)
	for c := range block {
		block[c] = k.random()
		if c < len(start) {
			unit := slices.Clone(start[c])
			if normalize(unit); vec.Finite(unit...) {
				kernel.Axpy(block[c], 1/min(1, max(1e-14, 100*tolerance)*math.Sqrt(float64(k.n))), unit)
			}
		}
	}
	return block
}

func normalize(v []float64) float64 {
	length := floats.Norm(v, 2)
	if length > 0 {
		floats.Scale(1/length, v)
	}
	return length
}

// orthogonalize takes the basis out of v, and adds the amounts to along if that is not nil.
func (k *krylov) orthogonalize(v, along []float64) {
	for i, q := range k.basis {
		amount := kernel.Dot(q, v)
		kernel.Axpy(v, -amount, q)
		if along != nil {
			along[i] += amount
		}
	}
}

func (k *krylov) extend(ctx context.Context, a Operator) error {
	first := len(k.basis)
	for _, v := range k.remainder[:min(len(k.remainder), k.n-first)] {
		// A vector is taken once a pass leaves most of it; one that vanishes gives way to a random one.
		for normalize(v); ; {
			k.orthogonalize(v, nil)
			if length := normalize(v); length > 0.5 {
				break
			} else if !(length >= 1e-10) {
				v = k.random()
			}
		}
		k.basis = append(k.basis, v)
	}
	k.remainder = vec.Zeros(len(k.basis)-first, k.n)
	if err := cmp.Or(ctx.Err(), a.Apply(ctx, k.remainder, k.basis[first:])); err != nil {
		return err
	}
	for _, v := range k.remainder {
		along := make([]float64, len(k.basis))
		if k.orthogonalize(v, along); !vec.Finite(along...) {
			return fmt.Errorf("%w: a product is not finite", ErrNotConverged)
		}
		k.projected = append(k.projected, along)
	}
	return nil
}

// ritz solves the eigenproblem within the basis.
func (k *krylov) ritz(count int) (e Extremes, vectors *mat.Dense, err error) {
	m := len(k.basis)
	var eigen mat.EigenSym
	if !eigen.Factorize(vec.SymOf(m, func(i, j int) float64 { return k.projected[j][i] }), true) {
		return e, nil, fmt.Errorf("%w: the projected eigenproblem failed", ErrNotConverged)
	}
	vectors = new(mat.Dense)
	eigen.VectorsTo(vectors)
	values, residual := eigen.Values(nil), make([]float64, k.n)
	pair := func(column int) Eigenpair {
		clear(residual)
		for c, v := range k.remainder {
			kernel.Axpy(residual, vectors.At(m-len(k.remainder)+c, column), v)
		}
		return Eigenpair{Value: values[column], Residual: floats.Norm(residual, 2)}
	}
	for c := range count {
		e.Low, e.High = append(e.Low, pair(c)), append(e.High, pair(m-1-c))
	}
	return e, vectors, nil
}

func (k *krylov) combine(vectors *mat.Dense, column int) []float64 {
	v := make([]float64, k.n)
	for i, q := range k.basis {
		kernel.Axpy(v, vectors.At(i, column), q)
	}
	return v
}
