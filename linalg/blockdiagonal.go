package linalg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A PivotError says where a matrix stopped being positive definite. It wraps [ErrNotPositive].
type PivotError struct {
	Index int // the first row that is zero, or depends on those before it, or worse
}

// Error implements error.
func (e *PivotError) Error() string { return fmt.Sprintf("%v at row %d", ErrNotPositive, e.Index) }

// Unwrap returns [ErrNotPositive].
func (e *PivotError) Unwrap() error { return ErrNotPositive }

// BlockDiagonal is a symmetric matrix of 1x1 or of 2x2 blocks along the
// diagonal. It is an [Operator] and a [mat.Symmetric], and never changes.
type BlockDiagonal struct {
	diagonal, coupling []float64
}

// NewBlockDiagonal copies a matrix with the given diagonal. With no coupling
// its blocks are 1x1. Otherwise they are 2x2, and coupling[b] is the entry
// that joins rows 2b and 2b+1.
func NewBlockDiagonal(diagonal, coupling []float64) (*BlockDiagonal, error) {
	if len(coupling) != 0 && len(diagonal) != 2*len(coupling) {
		return nil, fmt.Errorf("%w: %d blocks of two rows and a diagonal of %d", ErrShape, len(coupling), len(diagonal))
	}
	return &BlockDiagonal{slices.Clone(diagonal), slices.Clone(coupling)}, nil
}

// Inverse returns the inverse and the log-determinant of a positive definite
// matrix, and a [*PivotError] for any other.
func (d *BlockDiagonal) Inverse() (inverse *BlockDiagonal, logDet float64, err error) {
	// Pivots, unlike determinants, neither overflow nor underflow before the entries do.
	pivots := slices.Clone(d.diagonal)
	for b, c := range d.coupling {
		pivots[2*b+1] -= c / pivots[2*b] * c
	}
	inverse = &BlockDiagonal{make([]float64, len(pivots)), make([]float64, len(d.coupling))}
	for i, p := range pivots {
		if !(p > 0 && p <= math.MaxFloat64 && 1/p <= math.MaxFloat64) {
			return nil, 0, &PivotError{i}
		}
		inverse.diagonal[i] = 1 / p
	}
	for b, c := range d.coupling {
		ratio := c / pivots[2*b]
		inverse.coupling[b] = -ratio / pivots[2*b+1]
		inverse.diagonal[2*b] -= ratio * inverse.coupling[b]
	}
	kernel.Log(pivots, pivots)
	for _, l := range pivots {
		logDet += l
	}
	return inverse, logDet, nil
}

// Apply implements [Operator].
func (d *BlockDiagonal) Apply(_ context.Context, dst, src [][]float64) error {
	if err := checkShapes(len(d.diagonal), dst, src); err != nil {
		return err
	}
	for c, x := range src {
		y := dst[c]
		kernel.Mul(y, d.diagonal, x)
		for b, coupling := range d.coupling {
			y[2*b] += coupling * x[2*b+1]
			y[2*b+1] += coupling * x[2*b]
		}
	}
	return nil
}

// At returns the entry in row i and column j. Like any gonum matrix, it panics out of range.
func (d *BlockDiagonal) At(i, j int) float64 {
	_ = d.diagonal[j]
	switch diagonal := d.diagonal[i]; {
	case i == j:
		return diagonal
	case i/2 == j/2 && len(d.coupling) > 0:
		return d.coupling[i/2]
	}
	return 0
}

// Dims returns the numbers of rows and columns.
func (d *BlockDiagonal) Dims() (rows, cols int) { return len(d.diagonal), len(d.diagonal) }

// SymmetricDim returns the order of the matrix.
func (d *BlockDiagonal) SymmetricDim() int { return len(d.diagonal) }

// T returns the matrix itself.
func (d *BlockDiagonal) T() mat.Matrix { return d }
