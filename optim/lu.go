package optim

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// lu is a factorisation with row pivoting. The simplex method makes one at every
// pivot, and unlike gonum's it runs on the vector kernels and allows order zero.
type lu struct {
	rows  [][]float64
	order []int
}

// factorLU overwrites a row-major matrix.
func factorLU(data []float64, n int) lu {
	f := lu{make([][]float64, n), make([]int, n)}
	for i := range n {
		f.rows[i], f.order[i] = data[i*n:][:n], i
	}
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if math.Abs(f.rows[i][k]) > math.Abs(f.rows[best][k]) {
				best = i
			}
		}
		f.rows[k], f.rows[best], f.order[k], f.order[best] = f.rows[best], f.rows[k], f.order[best], f.order[k]
		for _, row := range f.rows[k+1:] {
			if row[k] != 0 {
				row[k] /= f.rows[k][k]
				kernel.Axpy(row[k+1:], -row[k], f.rows[k][k+1:])
			}
		}
	}
	return f
}

func (f lu) solve(b []float64) []float64 {
	x := pick(b, f.order, 1)
	for i, row := range f.rows {
		x[i] -= kernel.Dot(row[:i], x)
	}
	for i, row := range slices.Backward(f.rows) {
		x[i] = (x[i] - kernel.Dot(row[i+1:], x[i+1:])) / row[i]
	}
	return x
}

// solveTransposed overwrites b.
func (f lu) solveTransposed(b []float64) []float64 {
	for i, row := range f.rows {
		b[i] /= row[i]
		kernel.Axpy(b[i+1:], -b[i], row[i+1:])
	}
	x := make([]float64, len(b))
	for i, row := range slices.Backward(f.rows) {
		kernel.Axpy(b[:i], -b[i], row)
		x[f.order[i]] = b[i]
	}
	return x
}
