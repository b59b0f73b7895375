package eigenreg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A basis spans the data columns and the forms b_i' C b_j, for symmetric C and
// node vectors b of which the first is all ones. One pass over the data gives
// all its inner products, and its products with those vectors.
type basis struct {
	*sample
	b        [][]float64
	observed [][]float64   // W times the product of two of b, by kernel.Entry
	products [][][]float64 // of each element, as a matrix, with each of b
	gram     *mat.SymDense
}

// A column is weights on the elements of a basis: the data columns, and then the entries of C by kernel.Entry.
type column []float64

// entry is the position of C_ab in a column.
func (s *sample) entry(a, b int) int { return len(s.Columns) + kernel.Entry(a, b) }

func product(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// combine returns a weighted sum of vectors.
func combine(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for k, weight := range weights {
		kernel.Axpy(sum, weight, vectors[k])
	}
	return sum
}

// eachEntry visits a <= b < p in the order of kernel.Entry. A form has b_a b_b' + b_b b_a' times half.
func eachEntry(p int, visit func(a, b int, half float64)) {
	for b := range p {
		for a := range b {
			visit(a, b, 1)
		}
		visit(b, b, 0.5)
	}
}

func (e *engine) basisAt(ctx context.Context, vectors ...[]float64) (*basis, error) {
	s := &basis{sample: e.sample, b: append([][]float64{vec.Filled(len(e.nodes), 1)}, vectors...)}
	var err error
	if s.products, err = e.dataTimes(ctx, s.b); err != nil {
		return nil, err
	}
	var pairs [][]float64
	eachEntry(len(s.b), func(a, b int, _ float64) { pairs = append(pairs, product(s.b[a], s.b[b])) })
	if s.observed, err = e.observedTimes(ctx, pairs); err != nil {
		return nil, err
	}
	s.gram = vec.Sym(len(e.Columns) + len(pairs))
	s.gram.CopySym(e.gram)
	eachEntry(len(s.b), func(a, b int, half float64) {
		own := vec.Zeros(len(s.b), len(e.nodes))
		for c, v := range own {
			kernel.Mul(v, s.b[a], s.observed[kernel.Entry(b, c)])
			kernel.MulAdd(v, s.b[b], s.observed[kernel.Entry(a, c)])
			floats.Scale(half, v)
		}
		s.products = append(s.products, own)
		for other, products := range s.products {
			s.gram.SetSym(other, s.entry(a, b), half*kernel.Dot(s.b[a], products[b]))
		}
	})
	return s, nil
}

func (s *basis) unit(element int) column {
	c := make(column, len(s.products))
	c[element] = 1
	return c
}

func (s *basis) slopes() []column {
	var columns []column
	for k := range s.x {
		columns = append(columns, s.unit(1+k))
	}
	return columns
}

func (s *basis) constant() column { return s.unit(s.entry(0, 0)) }

// square is w_i w_j for the vector w with the given weights on b.
func (s *basis) square(weights []float64) column {
	c := make(column, len(s.products))
	eachEntry(len(s.b), func(a, b int, _ float64) { c[s.entry(a, b)] = weights[a] * weights[b] })
	return c
}

func (s *basis) dot(a, b column) float64 { return vec.Form(a, s.gram, b) }

func (s *basis) gramOf(columns []column) *mat.SymDense {
	return vec.SymOf(len(columns), func(a, b int) float64 { return s.dot(columns[a], columns[b]) })
}

// times multiplies a column, as a matrix, by the vector with the given weights on b.
func (s *basis) times(c column, weights []float64) []float64 {
	sum := make([]float64, len(s.nodes))
	for element, amount := range c {
		for a := 0; amount != 0 && a < len(weights); a++ {
			kernel.Axpy(sum, amount*weights[a], s.products[element][a])
		}
	}
	return sum
}

// formOf returns the C of a column.
func (s *basis) formOf(c column) *mat.SymDense {
	return vec.SymOf(len(s.b), func(a, b int) float64 { return c[s.entry(a, b)] })
}

func (s *basis) fieldOf(c column) field {
	f, form := s.field(c[:len(s.Columns)]), s.formOf(c)
	for a, left := range s.b {
		if row := mat.Row(nil, a, form); vec.MaxAbs(row) != 0 {
			f = s.plus(f, 1, left, combine(row, s.b))
		}
	}
	return f
}

// A state is a fitted model: its residual, as a column of a basis.
type state struct {
	*basis
	residual column
}

func (s *state) sumOfSquares() float64 { return max(0, s.dot(s.residual, s.residual)) }

// fitted returns the C of the fitted values.
func (s *state) fitted() *mat.SymDense {
	form := s.formOf(s.residual)
	form.ScaleSym(-1, form)
	return form
}

// orthonormal centres the columns of A, and makes A'A = n I.
func orthonormal(columns [][]float64) [][]float64 {
	var done [][]float64
	for _, v := range columns {
		v = slices.Clone(v)
		for range 2 {
			removeSpan(v, done)
			floats.Scale(math.Sqrt(float64(len(v)))/floats.Norm(v, 2), v)
		}
		done = append(done, v)
	}
	return done
}

// removeSpan takes from v its mean, and its parts along columns for which A'A = n I.
func removeSpan(v []float64, columns [][]float64) {
	n := float64(len(v))
	floats.AddConst(-floats.Sum(v)/n, v)
	for _, a := range columns {
		kernel.Axpy(v, -kernel.Dot(a, v)/n, a)
	}
}

// solve returns the inverse of gram times b, or a linalg.PivotError at a pivot that is at most a share of its diagonal entry.
func solve(ctx context.Context, gram *mat.SymDense, b []float64, share float64) ([]float64, error) {
	floors := make([]float64, len(b))
	for k := range floors {
		floors[k] = share * gram.At(k, k)
	}
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, gram, floors)
	if err != nil {
		return nil, err
	}
	x := slices.Clone(b)
	return x, factor.Solve(x)
}

// regressFirst returns the coefficients of the first of some columns on the others, given their Gram matrix.
func regressFirst(ctx context.Context, gram *mat.SymDense, share float64) ([]float64, error) {
	return solve(ctx, withoutFirst(gram), mat.Row(nil, 0, gram)[1:], share)
}

func withoutFirst(s *mat.SymDense) *mat.SymDense {
	return vec.SymOf(s.SymmetricDim()-1, func(a, b int) float64 { return s.At(a+1, b+1) })
}

// profile regresses the outcome on the terms and on a free form in (1, A).
func (e *engine) profile(ctx context.Context, a ...[]float64) (*state, error) {
	s, err := e.basisAt(ctx, orthonormal(a)...)
	if err != nil {
		return nil, err
	}
	coefficients, err := regressFirst(ctx, s.gram, 1e-13)
	if err != nil {
		return nil, err
	}
	floats.Scale(-1, coefficients)
	return &state{s, append(column{1}, coefficients...)}, nil
}
