package linalg

import (
	"context"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Dense does dense linear algebra in cache-sized blocks, in parallel, on the
// CPU's vector units. The zero value is ready to use.
type Dense struct {
	Workers int // the default is GOMAXPROCS
}

// Mul returns the product a b. Operands that are not a [*mat.Dense] or the
// transpose of one are copied first.
func (d Dense) Mul(ctx context.Context, a, b mat.Matrix) (*mat.Dense, error) {
	if vec.IsNil(a) || vec.IsNil(b) {
		return nil, fmt.Errorf("%w: a matrix is nil", ErrShape)
	}
	rows, inner := a.Dims()
	depth, cols := b.Dims()
	if inner != depth || rows == 0 || cols == 0 || depth == 0 {
		return nil, fmt.Errorf("%w: cannot multiply %dx%d by %dx%d", ErrShape, rows, inner, depth, cols)
	}
	product := mat.NewDense(rows, cols, nil)
	c, left, right := viewOf(product), viewOf(a), viewOf(b)
	err := d.eachPanel(ctx, 0, cols, func(lo, hi int) {
		addProduct(c.part(0, rows, lo, hi), 1, left, right.part(0, depth, lo, hi))
	})
	if err != nil {
		return nil, err
	}
	return product, nil
}

// Block sizes: a packed panel of the right operand, panelDepth x panelWidth, stays in L2.
const (
	panelWidth = 8 * kernel.BlockCols
	panelDepth = 192
)

// eachPanel works in parallel on the panels of the columns from start to end, last panel first.
func (d Dense) eachPanel(ctx context.Context, start, end int, work func(lo, hi int)) error {
	count := (end - start + panelWidth - 1) / panelWidth
	return sweep.Each(ctx, sweep.Workers(d.Workers), count, func(_, task int) error {
		lo := start + (count-1-task)*panelWidth
		work(lo, min(lo+panelWidth, end))
		return nil
	})
}

// view is a matrix in memory that it does not own. One of its steps is 1.
type view struct {
	data             []float64
	rows, cols       int
	rowStep, colStep int
}

func viewOf(m mat.Matrix) view {
	switch m := m.(type) {
	case *mat.Dense:
		raw := m.RawMatrix()
		return view{raw.Data, raw.Rows, raw.Cols, raw.Stride, 1}
	case mat.Transpose:
		return viewOf(m.Matrix).transposed()
	}
	return viewOf(mat.DenseCopyOf(m))
}

func square(n int) view { return view{make([]float64, n*n), n, n, n, 1} }

func (v view) transposed() view { return view{v.data, v.cols, v.rows, v.colStep, v.rowStep} }

func (v view) part(top, bottom, left, right int) view {
	if top == bottom || left == right {
		return view{nil, bottom - top, right - left, v.rowStep, v.colStep}
	}
	return view{v.data[top*v.rowStep+left*v.colStep:], bottom - top, right - left, v.rowStep, v.colStep}
}

// row needs a view that is not transposed.
func (v view) row(i int) []float64 { return v.data[i*v.rowStep:][:v.cols] }

// pack copies a view of at most width columns into rows of that width.
// Columns beyond the view's keep stale numbers, whose products are discarded.
func (v view) pack(dst []float64, width int) {
	switch {
	case v.colStep == 1 && v.cols == kernel.BlockRows:
		for i := range v.rows {
			row := [kernel.BlockRows]float64(v.data[i*v.rowStep:])
			*(*[kernel.BlockRows]float64)(dst[i*width:]) = row
		}
	case v.colStep == 1:
		for i := range v.rows {
			copy(dst[i*width:], v.row(i))
		}
	default:
		for j := range v.cols {
			for i, x := range v.transposed().row(j) {
				dst[i*width+j] = x
			}
		}
	}
}

type packing struct {
	right [panelDepth * panelWidth]float64
	left  [panelDepth * kernel.BlockRows]float64
	edge  [kernel.BlockRows * kernel.BlockCols]float64
}

var packings = sync.Pool{New: func() any { return new(packing) }}

// addProduct adds sign a b to c, which is not transposed and has at most panelWidth columns.
func addProduct(c view, sign float64, a, b view) {
	const height, width = kernel.BlockRows, kernel.BlockCols
	p := packings.Get().(*packing)
	defer packings.Put(p)
	for k := 0; k < a.cols; k += panelDepth {
		depth := min(panelDepth, a.cols-k)
		for j := 0; j < c.cols; j += width {
			strip := p.right[j*depth:][:width*depth]
			b.part(k, k+depth, j, min(j+width, c.cols)).pack(strip, width)
			kernel.Affine(strip, strip, 0, sign)
		}
		for i := 0; i < c.rows; i += height {
			bottom := min(i+height, c.rows)
			a.part(i, bottom, k, k+depth).transposed().pack(p.left[:], height)
			for j := 0; j < c.cols; j += width {
				p.addBlock(c.part(i, bottom, j, min(j+width, c.cols)), p.right[j*depth:], depth)
			}
		}
	}
}

func (p *packing) addBlock(c view, right []float64, depth int) {
	if c.rows == kernel.BlockRows && c.cols == kernel.BlockCols {
		kernel.Block(c.data, c.rowStep, p.left[:], right, depth)
		return
	}
	clear(p.edge[:])
	kernel.Block(p.edge[:], kernel.BlockCols, p.left[:], right, depth)
	for i := range c.rows {
		kernel.Axpy(c.row(i), 1, p.edge[i*kernel.BlockCols:])
	}
}
