package linalg

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Bordered is the symmetric matrix [A B; B' C], where A is large and positive
// semidefinite and the border has few rows. If A is singular, "its inverse" is
// the pseudo-inverse, and CG.Project must remove its null directions.
type Bordered struct {
	A  Operator
	CG CG // solves with A
	// Inverse, if not nil, multiplies by the inverse of A, and A and CG are not used.
	Inverse Operator
	B       [][]float64 // the columns of B
	C       mat.Symmetric
}

// Parts is a vector that is split as a [Bordered] matrix is.
type Parts struct {
	Large, Border []float64
}

// Eliminated is a [Bordered] matrix whose large part has been eliminated.
// It is not safe for concurrent use.
type Eliminated struct {
	Matrix Bordered
	// Response is inverse(A) B by columns: how far the large part of a solution falls as each entry of its border rises.
	Response [][]float64
	// Schur is the Schur complement C - B' inverse(A) B, whose inverse is the border's block of the whole inverse.
	Schur *mat.SymDense

	factor *Cholesky // of Schur as it was at the first Solve
}

// A Reduced is a right-hand side (u, v) whose large part has been eliminated.
type Reduced struct {
	Alone  []float64 // inverse(A) u: the solution with the border held at zero
	Form   float64   // u' inverse(A) u
	Border []float64 // v - B' inverse(A) u: the right-hand side for Schur
}

// complement returns c - b' inverse(A) b and inverse(A) b, for which it starts from any guesses.
func (m Bordered) complement(ctx context.Context, b, guess [][]float64, c mat.Symmetric) (*mat.SymDense, [][]float64, error) {
	if order(c) != len(b) || len(guess) > len(b) {
		return nil, nil, fmt.Errorf("%w: %d columns in B, %d in C, and %d guesses", ErrShape, len(b), order(c), len(guess))
	}
	if len(b) == 0 {
		return vec.Sym(0), nil, nil
	}
	x := vec.Zeros(len(b), len(b[0]))
	if err := checkShapes(len(b[0]), slices.Concat(b, guess)); err != nil {
		return nil, nil, err
	}
	if !vec.IsNil(m.Inverse) {
		if err := cmp.Or(m.Inverse.Apply(ctx, x, b), ctx.Err()); err != nil {
			return nil, nil, err
		}
		return vec.SymOf(len(b), func(i, j int) float64 { return c.At(i, j) - kernel.Dot(b[i], x[j]) }), x, nil
	}
	for column := range guess {
		copy(x[column], guess[column])
	}
	schur, err := m.CG.Schur(ctx, m.A, x, b, c)
	return schur, x, err
}

// Eliminate solves with A for every column of B, all in one run of CG. It starts
// from guess, which may be nil or the Response of a nearby matrix.
func (m Bordered) Eliminate(ctx context.Context, guess [][]float64) (*Eliminated, error) {
	schur, response, err := m.complement(ctx, m.B, guess, m.C)
	if err != nil {
		return nil, err
	}
	return &Eliminated{Matrix: m, Response: response, Schur: schur}, nil
}

// Reduce is Eliminate with a right-hand side, such as the gradient for a Newton step, which shares the products with A.
func (m Bordered) Reduce(ctx context.Context, guess [][]float64, right Parts) (*Eliminated, Reduced, error) {
	k := len(m.B)
	if order(m.C) != k || len(right.Border) != k {
		return nil, Reduced{}, fmt.Errorf("%w: %d columns in B, %d in C, and a border of %d", ErrShape, k, order(m.C), len(right.Border))
	}
	wider := vec.Bordered(k, func(i, j int) float64 { return m.C.At(i, j) }, func(i int) float64 { return right.Border[i] }, 0)
	schur, x, err := m.complement(ctx, append(m.B[:k:k], right.Large), guess, wider)
	if err != nil {
		return nil, Reduced{}, err
	}
	e := &Eliminated{Matrix: m, Response: x[:k:k], Schur: vec.SymOf(k, schur.At)}
	return e, Reduced{Alone: x[k], Form: -schur.At(k, k), Border: mat.Row(nil, k, schur)[:k]}, nil
}

// SolveLarge returns inverse(A) u for each vector u.
func (m Bordered) SolveLarge(ctx context.Context, large ...[]float64) ([][]float64, error) {
	_, x, err := m.complement(ctx, large, nil, vec.Sym(len(large)))
	return x, err
}

// Diagonal returns the diagonal of the inverse of A, which has order n, at some
// indices. Each takes a solve, and the error of an entry is the square of that of its solve.
func (m Bordered) Diagonal(ctx context.Context, n int, indices []int) ([]float64, error) {
	const solvesTogether = 16
	var diagonal []float64
	for batch := range slices.Chunk(indices, solvesTogether) {
		if slices.Min(batch) < 0 || slices.Max(batch) >= n {
			return nil, fmt.Errorf("%w: an index is outside a matrix of order %d", ErrShape, n)
		}
		units := vec.Zeros(len(batch), n)
		for c, i := range batch {
			units[c][i] = 1
		}
		columns, err := m.SolveLarge(ctx, units...)
		if err != nil {
			return nil, err
		}
		for c, i := range batch {
			diagonal = append(diagonal, columns[c][i])
		}
	}
	return diagonal, nil
}

// Profile returns v.Border - Response' v.Large. If v is the gradient of a function,
// that is its gradient in the border when the large part follows.
func (e *Eliminated) Profile(v Parts) ([]float64, error) {
	if len(v.Border) != len(e.Response) {
		return nil, fmt.Errorf("%w: a border of length %d, want %d", ErrShape, len(v.Border), len(e.Response))
	}
	if err := checkShapes(len(v.Large), e.Response); err != nil {
		return nil, err
	}
	profiled := slices.Clone(v.Border)
	for c, response := range e.Response {
		profiled[c] -= kernel.Dot(response, v.Large)
	}
	return profiled, nil
}

// Solve multiplies v, in place, by the inverse of the whole matrix. It leaves v as it was on an error,
// which is a [*PivotError] if Schur is not positive definite. Later calls reuse the factor of Schur.
func (e *Eliminated) Solve(ctx context.Context, v Parts) error {
	border, err := e.Profile(v)
	if err == nil && e.factor == nil {
		e.factor, err = Dense{Workers: 1}.Cholesky(ctx, e.Schur, nil)
	}
	if err != nil {
		return err
	}
	if err := e.factor.Solve(border); err != nil {
		return err
	}
	alone, err := e.Matrix.SolveLarge(ctx, v.Large)
	if err != nil {
		return err
	}
	copy(v.Border, border)
	copy(v.Large, alone[0])
	for c, response := range e.Response {
		kernel.Axpy(v.Large, -border[c], response)
	}
	return nil
}

// Covariance is the delta method: if the matrix is an information matrix, it returns
// the covariance of functions with the given gradients. The covariance of the
// border is the inverse of Schur, unless the caller gives another.
func (e *Eliminated) Covariance(ctx context.Context, gradients []Parts, border mat.Symmetric) (*mat.SymDense, error) {
	var err error
	if vec.IsNil(border) {
		if border, err = (Dense{Workers: 1}).Inverse(ctx, e.Schur); err != nil {
			return nil, err
		}
	}
	k := len(e.Response)
	if order(border) != k {
		return nil, fmt.Errorf("%w: a covariance of order %d for a border of %d", ErrShape, order(border), k)
	}
	large, profiled, spread := make([][]float64, len(gradients)), make([][]float64, len(gradients)), vec.Zeros(len(gradients), k)
	rows := make([][]float64, k)
	for i := range rows {
		rows[i] = mat.Row(nil, i, border)
	}
	for a, gradient := range gradients {
		if profiled[a], err = e.Profile(gradient); err != nil {
			return nil, err
		}
		large[a] = gradient.Large
		for i, row := range rows {
			spread[a][i] = kernel.Dot(row, profiled[a])
		}
	}
	negative, _, err := e.Matrix.complement(ctx, large, nil, vec.Sym(len(large)))
	if err != nil {
		return nil, err
	}
	return vec.SymOf(len(large), func(a, b int) float64 { return kernel.Dot(profiled[a], spread[b]) - negative.At(a, b) }), nil
}
