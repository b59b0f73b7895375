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
	data     *observations
	vectors  [][]float64   // b
	observed [][]float64   // W times the product of two of b, by kernel.Entry
	products [][][]float64 // of each element, as a matrix, with each of b
	gram     *mat.SymDense
}

// A column is weights on the elements of a basis: the data columns, and then the entries of C by kernel.Entry.
type column []float64

// entry is the position of C_ab in a column.
func (bs *basis) entry(a, b int) int { return bs.data.width() + kernel.Entry(a, b) }

// eachEntry visits a <= b < p in the order of kernel.Entry. A form has b_a b_b' + b_b b_a' times half.
func eachEntry(p int, visit func(a, b int, half float64)) {
	for b := range p {
		for a := range b {
			visit(a, b, 1)
		}
		visit(b, b, 0.5)
	}
}

func (reg *regression) basisAt(ctx context.Context, vectors ...[]float64) (*basis, error) {
	bs := &basis{data: reg.data, vectors: append([][]float64{vec.Filled(len(reg.data.nodes), 1)}, vectors...)}
	var err error
	if bs.products, err = reg.dataTimes(ctx, bs.vectors); err != nil {
		return nil, err
	}
	var pairs [][]float64
	eachEntry(len(bs.vectors), func(a, b int, _ float64) { pairs = append(pairs, vec.Product(bs.vectors[a], bs.vectors[b])) })
	if bs.observed, err = reg.observedTimes(ctx, pairs); err != nil {
		return nil, err
	}
	bs.gram = vec.Sym(reg.data.width() + len(pairs))
	bs.gram.CopySym(reg.data.gram)
	eachEntry(len(bs.vectors), func(a, b int, half float64) {
		own := vec.Zeros(len(bs.vectors), len(reg.data.nodes))
		for c, v := range own {
			kernel.Mul(v, bs.vectors[a], bs.observed[kernel.Entry(b, c)])
			kernel.MulAdd(v, bs.vectors[b], bs.observed[kernel.Entry(a, c)])
			floats.Scale(half, v)
		}
		bs.products = append(bs.products, own)
		for other, products := range bs.products {
			bs.gram.SetSym(other, bs.entry(a, b), half*kernel.Dot(bs.vectors[a], products[b]))
		}
	})
	return bs, nil
}

func (bs *basis) unit(element int) column {
	c := make(column, len(bs.products))
	c[element] = 1
	return c
}

func (bs *basis) slopes() []column {
	var columns []column
	for k := range bs.data.spec.x {
		columns = append(columns, bs.unit(1+k))
	}
	return columns
}

func (bs *basis) constant() column { return bs.unit(bs.entry(0, 0)) }

// regressors are the constant and the terms.
func (bs *basis) regressors() []column { return append([]column{bs.constant()}, bs.slopes()...) }

// square is w_i w_j for the vector w with the given weights on b.
func (bs *basis) square(weights []float64) column {
	c := make(column, len(bs.products))
	eachEntry(len(bs.vectors), func(a, b int, _ float64) { c[bs.entry(a, b)] = weights[a] * weights[b] })
	return c
}

func (bs *basis) dot(a, b column) float64 { return vec.Form(a, bs.gram, b) }

func (bs *basis) gramOf(columns []column) *mat.SymDense {
	return vec.SymOf(len(columns), func(a, b int) float64 { return bs.dot(columns[a], columns[b]) })
}

// times multiplies a column, as a matrix, by the vector with the given weights on b.
func (bs *basis) times(c column, weights []float64) []float64 {
	sum := make([]float64, len(bs.data.nodes))
	for element, amount := range c {
		for a := 0; amount != 0 && a < len(weights); a++ {
			kernel.Axpy(sum, amount*weights[a], bs.products[element][a])
		}
	}
	return sum
}

// formOf returns the C of a column.
func (bs *basis) formOf(c column) *mat.SymDense {
	return vec.SymOf(len(bs.vectors), func(a, b int) float64 { return c[bs.entry(a, b)] })
}

func (bs *basis) fieldOf(c column) field {
	f, form := bs.data.field(c[:bs.data.width()]), bs.formOf(c)
	for a, left := range bs.vectors {
		if row := mat.Row(nil, a, form); vec.MaxAbs(row) != 0 {
			f = bs.data.plus(f, 1, left, vec.Combine(row, bs.vectors))
		}
	}
	return f
}

// A linearFit is a regression of the outcome on the elements of a basis, known by its residual.
type linearFit struct {
	basis    *basis
	residual column
}

func (fit *linearFit) sumOfSquares() float64 {
	return max(0, fit.basis.dot(fit.residual, fit.residual))
}

func (fit *linearFit) residualField() field { return fit.basis.fieldOf(fit.residual) }

// fitted returns the C of the fitted values.
func (fit *linearFit) fitted() *mat.SymDense {
	form := fit.basis.formOf(fit.residual)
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

// regressFirst returns the coefficients of the first of some columns on the others, given their
// Gram matrix. A pivot that is at most a share of its diagonal entry gives a linalg.PivotError.
func regressFirst(ctx context.Context, gram *mat.SymDense, share float64) ([]float64, error) {
	x := mat.Row(nil, 0, gram)[1:]
	floors := make([]float64, len(x))
	for k := range floors {
		floors[k] = share * gram.At(1+k, 1+k)
	}
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, withoutFirst(gram), floors)
	if err != nil {
		return nil, err
	}
	return x, factor.Solve(x)
}

func withoutFirst(s *mat.SymDense) *mat.SymDense {
	return vec.SymOf(s.SymmetricDim()-1, func(a, b int) float64 { return s.At(a+1, b+1) })
}

// profile regresses the outcome on the terms and on a free form in (1, A), which
// concentrates all but the span of A out of the sum of squares (variable projection).
func (reg *regression) profile(ctx context.Context, a ...[]float64) (*linearFit, error) {
	bs, err := reg.basisAt(ctx, orthonormal(a)...)
	if err != nil {
		return nil, err
	}
	coefficients, err := regressFirst(ctx, bs.gram, 1e-13)
	if err != nil {
		return nil, err
	}
	floats.Scale(-1, coefficients)
	return &linearFit{bs, append(column{1}, coefficients...)}, nil
}
