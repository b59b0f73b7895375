// Package vec builds and combines vectors and small matrices. They may be empty,
// which gonum's constructors do not allow.
package vec

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// Zeros returns count zero vectors of length n.
func Zeros(count, n int) [][]float64 {
	flat, set := make([]float64, count*n), make([][]float64, count)
	for c := range set {
		set[c] = flat[c*n : (c+1)*n : (c+1)*n]
	}
	return set
}

// Filled returns a vector of n equal numbers.
func Filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Indices returns 0, 1, ..., n-1.
func Indices(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// Sym returns a zero symmetric matrix of order n >= 0.
func Sym(n int) *mat.SymDense {
	if n == 0 {
		return &mat.SymDense{}
	}
	return mat.NewSymDense(n, nil)
}

// SymOf returns the symmetric matrix of order n with the given entries, a <= b.
func SymOf(n int, entry func(a, b int) float64) *mat.SymDense {
	s := Sym(n)
	for a := range n {
		for b := a; b < n; b++ {
			s.SetSym(a, b, entry(a, b))
		}
	}
	return s
}

// Bordered returns a symmetric matrix of order n with one more row and column.
func Bordered(n int, inner func(a, b int) float64, edge func(a int) float64, corner float64) *mat.SymDense {
	return SymOf(n+1, func(a, b int) float64 {
		switch {
		case b < n:
			return inner(a, b)
		case a < n:
			return edge(a)
		}
		return corner
	})
}

// Form returns x' s y. It skips the zeros of x.
func Form(x []float64, s *mat.SymDense, y []float64) float64 {
	sum := 0.0
	for a := range x {
		for b := 0; x[a] != 0 && b < len(y); b++ {
			sum += x[a] * s.At(a, b) * y[b]
		}
	}
	return sum
}

// Sandwich returns bread meat bread'.
func Sandwich(bread mat.Matrix, meat *mat.SymDense) *mat.SymDense {
	// A form for each entry takes the fourth power of the order.
	const mostForForms = 128
	k, _ := bread.Dims()
	if k <= mostForForms {
		return SymOf(k, func(a, b int) float64 { return Form(mat.Row(nil, a, bread), meat, mat.Row(nil, b, bread)) })
	}
	var product mat.Dense
	product.Product(bread, meat, bread.T())
	return SymOf(k, product.At)
}

// Product returns a times b, entry by entry.
func Product(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// Moved returns x plus a share of a step.
func Moved(x []float64, share float64, step []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, share, step)
}

// Combine returns a weighted sum of one or more vectors.
func Combine(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for k, weight := range weights {
		kernel.Axpy(sum, weight, vectors[k])
	}
	return sum
}

// MaxAbs returns the largest magnitude in x: 0 if it is empty, NaN if it has one.
func MaxAbs(x []float64) float64 {
	largest := 0.0
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	return largest
}

// Finite reports whether x has neither a NaN nor an infinity.
func Finite(x ...float64) bool { return MaxAbs(x) <= math.MaxFloat64 }

// IsNil reports whether a matrix is nil, or a nil pointer in an interface.
func IsNil[T any](m T) bool {
	return any(m) == nil || reflect.ValueOf(m).Kind() == reflect.Pointer && reflect.ValueOf(m).IsNil()
}
