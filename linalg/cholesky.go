package linalg

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Cholesky is the factorisation A = U'U of a positive definite matrix, with U
// upper triangular. It is safe for concurrent use.
type Cholesky struct {
	u     view // what lies below the diagonal is not part of U
	dense Dense
}

// Cholesky factors a, which may have order zero. The pivot of row i is what
// the rows before it leave of its diagonal entry. If one is not above
// floors[i], the error is a [*PivotError] for the first such row; so floors
// makes a test for linear dependence. A nil floors is all zeros.
func (d Dense) Cholesky(ctx context.Context, a mat.Symmetric, floors []float64) (*Cholesky, error) {
	n := order(a)
	if floors == nil {
		floors = make([]float64, n)
	}
	if len(floors) != n {
		return nil, fmt.Errorf("%w: %d floors for a matrix of order %d", ErrShape, len(floors), n)
	}
	u := upperOf(a)
	for top := 0; top < n; top += panelDepth {
		bottom := min(top+panelDepth, n)
		corner := u.part(top, bottom, top, bottom)
		if row := factorBlock(corner, floors[top:]); row >= 0 {
			return nil, &PivotError{top + row}
		}
		err := d.eachPanel(ctx, bottom, n, func(lo, hi int) { forward(corner, u.part(top, bottom, lo, hi)) })
		if err != nil {
			return nil, err
		}
		err = d.eachPanel(ctx, bottom, n, func(lo, hi int) {
			addProduct(u.part(bottom, hi, lo, hi), -1, u.part(top, bottom, bottom, hi).transposed(), u.part(top, bottom, lo, hi))
		})
		if err != nil {
			return nil, err
		}
	}
	return &Cholesky{u, d}, nil
}

// Inverse returns the inverse of a positive definite matrix, as [Cholesky.Inverse] does.
func (d Dense) Inverse(ctx context.Context, a mat.Symmetric) (*mat.SymDense, error) {
	factor, err := d.Cholesky(ctx, a, nil)
	if err != nil {
		return nil, err
	}
	return factor.Inverse(ctx)
}

func upperOf(a mat.Symmetric) view {
	u := square(order(a))
	if u.rows > 0 {
		mat.NewSymDense(u.rows, u.data).CopySym(a)
	}
	return u
}

// Below this order the recursions work row by row.
const leafOrder = 24

// split is where a recursion divides n rows, at a whole number of kernel blocks.
func split(n int) int { return (n/2 + leafOrder - 1) / leafOrder * leafOrder }

// factorBlock factors u in place, and returns the first row with a bad pivot or -1.
func factorBlock(u view, floors []float64) int {
	n := u.rows
	if n > leafOrder {
		h := split(n)
		if row := factorBlock(u.part(0, h, 0, h), floors); row >= 0 {
			return row
		}
		border, rest := u.part(0, h, h, n), u.part(h, n, h, n)
		forward(u.part(0, h, 0, h), border)
		addProduct(rest, -1, border.transposed(), border)
		if row := factorBlock(rest, floors[h:]); row >= 0 {
			return h + row
		}
		return -1
	}
	for i := range n {
		row := u.row(i)[i:]
		if !(row[0] > max(floors[i], 0) && vec.Finite(row[0])) {
			return i
		}
		kernel.Affine(row, row, 0, 1/math.Sqrt(row[0]))
		for j := 1; j < len(row); j++ {
			kernel.Axpy(u.row(i + j)[i+j:], -row[j], row[j:])
		}
	}
	return -1
}

// forward overwrites b, of at most panelWidth columns, with the solution of U'x = b.
func forward(u, b view) {
	n := u.rows
	if n > leafOrder {
		h := split(n)
		head, tail := b.part(0, h, 0, b.cols), b.part(h, n, 0, b.cols)
		forward(u.part(0, h, 0, h), head)
		addProduct(tail, -1, u.part(0, h, h, n).transposed(), head)
		forward(u.part(h, n, h, n), tail)
		return
	}
	for i := range n {
		row := b.row(i)
		for k := range i {
			kernel.Axpy(row, -u.row(k)[i], b.row(k))
		}
		kernel.Affine(row, row, 0, 1/u.row(i)[i])
	}
}

// LogDet returns the logarithm of the determinant of A.
func (c *Cholesky) LogDet() float64 {
	sum := 0.0
	for i := range c.u.rows {
		sum += 2 * math.Log(c.u.row(i)[i])
	}
	return sum
}

// Solve overwrites b with the solution of A x = b.
func (c *Cholesky) Solve(b []float64) error {
	if err := checkShapes(c.u.rows, [][]float64{b}); err != nil {
		return err
	}
	for i := range b {
		row := c.u.row(i)
		b[i] /= row[i]
		kernel.Axpy(b[i+1:], -b[i], row[i+1:])
	}
	for i := len(b) - 1; i >= 0; i-- {
		row := c.u.row(i)
		b[i] = (b[i] - kernel.Dot(b[i+1:], row[i+1:])) / row[i]
	}
	return nil
}

// Inverse returns the inverse of A. Both triangles of its backing array are
// filled, so the array also serves as a row-major [mat.Dense].
func (c *Cholesky) Inverse(ctx context.Context) (*mat.SymDense, error) {
	n := c.u.rows
	if n == 0 {
		return vec.Sym(0), nil
	}
	// With the lower triangular Y = inverse(U'), the inverse is Y'Y.
	y, inverse := square(n), square(n)
	err := c.dense.eachPanel(ctx, 0, n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			y.row(i)[i] = 1
		}
		forward(c.u.part(lo, n, lo, n), y.part(lo, n, lo, hi))
	})
	if err != nil {
		return nil, err
	}
	err = c.dense.eachPanel(ctx, 0, n, func(lo, hi int) {
		addProduct(inverse.part(0, hi, lo, hi), 1, y.part(lo, n, 0, hi).transposed(), y.part(lo, n, lo, hi))
		for i := range hi {
			for j := max(lo, i+1); j < hi; j++ {
				inverse.data[j*n+i] = inverse.data[i*n+j]
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return mat.NewSymDense(n, inverse.data), nil
}

// Apply multiplies by the inverse of A, which makes a factorisation the Inverse of a [Bordered].
func (c *Cholesky) Apply(ctx context.Context, dst, src [][]float64) error {
	if err := checkShapes(c.u.rows, dst, src); err != nil {
		return err
	}
	for column, x := range dst {
		copy(x, src[column])
		if err := cmp.Or(ctx.Err(), c.Solve(x)); err != nil {
			return err
		}
	}
	return nil
}
