package vec

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Factor is the Cholesky factor of a principal submatrix that grows a row at a time.
type Factor struct {
	Entry   func(a, b int) float64 // of the whole matrix
	Members []int
	rows    [][]float64
}

func (f *Factor) forward(v []float64) {
	for i, row := range f.rows {
		v[i] = (v[i] - kernel.Dot(row[:i], v)) / row[i]
	}
}

// Add takes in row k, unless the members leave at most floor of its diagonal entry.
func (f *Factor) Add(k int, floor float64) bool {
	n := len(f.Members)
	row := make([]float64, n+1)
	for at, member := range f.Members {
		row[at] = f.Entry(member, k)
	}
	f.forward(row)
	pivot := f.Entry(k, k) - kernel.Dot(row[:n], row)
	if !(pivot > max(floor, 0)) {
		return false
	}
	row[n] = math.Sqrt(pivot)
	f.Members, f.rows = append(f.Members, k), append(f.rows, row)
	return true
}

// Remove drops the member at a position. It reports whether the rest still factor.
func (f *Factor) Remove(at int) bool {
	later := append([]int(nil), f.Members[at+1:]...)
	f.Members, f.rows = f.Members[:at], f.rows[:at]
	for _, k := range later {
		if !f.Add(k, 0) {
			return false
		}
	}
	return true
}

// Solve overwrites v, which has an entry for each member, with the solution.
func (f *Factor) Solve(v []float64) {
	f.forward(v)
	for i := len(v) - 1; i >= 0; i-- {
		v[i] /= f.rows[i][i]
		kernel.Axpy(v[:i], -v[i], f.rows[i])
	}
}
