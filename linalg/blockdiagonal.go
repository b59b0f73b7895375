package linalg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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

// BlockDiagonal is a symmetric matrix with square blocks of one order along its
// diagonal. It is an [Operator] and a [mat.Symmetric], and never changes.
type BlockDiagonal struct {
	order    int
	diagonal []float64
	coupling []float64 // the entries above the diagonal, block by block and column by column
}

// NewBlockDiagonal copies a matrix with the given diagonal. With no coupling
// its blocks are 1x1. Otherwise they are 2x2, and coupling[b] is the entry
// that joins rows 2b and 2b+1.
func NewBlockDiagonal(diagonal, coupling []float64) (*BlockDiagonal, error) {
	if len(coupling) != 0 && len(diagonal) != 2*len(coupling) {
		return nil, fmt.Errorf("%w: %d blocks of two rows and a diagonal of %d", ErrShape, len(coupling), len(diagonal))
	}
	return &BlockDiagonal{min(1+len(coupling), 2), slices.Clone(diagonal), slices.Clone(coupling)}, nil
}

// BlockDiagonalOf copies blocks of any order, which must be the same for all.
func BlockDiagonalOf(blocks ...mat.Symmetric) (*BlockDiagonal, error) {
	d := &BlockDiagonal{order: 1}
	for b, block := range blocks {
		if d.order = order(block); d.order == 0 || d.order != order(blocks[0]) {
			return nil, fmt.Errorf("%w: block %d has order %d, and the first %d", ErrShape, b, d.order, order(blocks[0]))
		}
		for j := range d.order {
			for i := range j {
				d.coupling = append(d.coupling, block.At(i, j))
			}
			d.diagonal = append(d.diagonal, block.At(j, j))
		}
	}
	return d, nil
}

// above is the position of row i and column j > i in the coupling of a block.
func above(i, j int) int { return j*(j-1)/2 + i }

// Inverse returns the inverse and the log-determinant of a positive definite
// matrix, and a [*PivotError] for any other.
func (d *BlockDiagonal) Inverse() (inverse *BlockDiagonal, logDet float64, err error) {
	inverse, logDets, err := d.InverseByBlock()
	return inverse, floats.Sum(logDets), err
}

// InverseByBlock is Inverse with a log-determinant for each block.
func (d *BlockDiagonal) InverseByBlock() (inverse *BlockDiagonal, logDets []float64, err error) {
	// Pivots, unlike determinants, neither overflow nor underflow before the entries do.
	n, pivots := max(d.order, 1), slices.Clone(d.diagonal)
	inverse = &BlockDiagonal{n, make([]float64, len(pivots)), slices.Clone(d.coupling)}
	solved := make([]float64, n)
	for first := 0; first < len(pivots); first += n {
		diagonal, coupling := inverse.diagonal[first:], inverse.coupling[first*(n-1)/2:]
		// The inverse of the first j rows and columns grows by one at a time.
		for j := range n {
			if j > 0 {
				pivots[first+j] -= multiplyBlock(solved[:j], diagonal, coupling, coupling[above(0, j):])
			}
			p := pivots[first+j]
			if !(p > 0 && p <= math.MaxFloat64 && 1/p <= math.MaxFloat64) {
				return nil, nil, &PivotError{first + j}
			}
			diagonal[j] = 1 / p
			for b, value := range solved[:j] {
				coupling[above(b, j)] = -value / p
				diagonal[b] += value / p * value
				for a := range b {
					coupling[above(a, b)] += value / p * solved[a]
				}
			}
		}
	}
	kernel.Log(pivots, pivots)
	for b := 0; n > 1 && b < len(pivots)/n; b++ {
		pivots[b] = floats.Sum(pivots[b*n:][:n])
	}
	return inverse, pivots[:len(pivots)/n], nil
}

// multiplyBlock sets y to the leading part of one block times x, and returns x'y.
func multiplyBlock(y, diagonal, coupling, x []float64) (form float64) {
	for j := range y {
		y[j] = diagonal[j] * x[j]
		for i := range j {
			y[i] += coupling[above(i, j)] * x[j]
			y[j] += coupling[above(i, j)] * x[i]
		}
	}
	for j, value := range y {
		form += value * x[j]
	}
	return form
}

// Apply implements [Operator].
func (d *BlockDiagonal) Apply(_ context.Context, dst, src [][]float64) error {
	if err := checkShapes(len(d.diagonal), dst, src); err != nil {
		return err
	}
	for c, x := range src {
		y, stride := dst[c], above(0, d.order)
		kernel.Mul(y, d.diagonal, x)
		for j := 1; j < d.order; j++ {
			for i := range j {
				for first, at := 0, above(i, j); first < len(x); first, at = first+d.order, at+stride {
					y[first+i] += d.coupling[at] * x[first+j]
					y[first+j] += d.coupling[at] * x[first+i]
				}
			}
		}
	}
	return nil
}

// At returns the entry in row i and column j. Like any gonum matrix, it panics out of range.
func (d *BlockDiagonal) At(i, j int) float64 {
	_ = d.diagonal[j]
	if diagonal := d.diagonal[i]; i == j {
		return diagonal
	}
	first := i - i%d.order
	if j < first || j >= first+d.order {
		return 0
	}
	return d.coupling[first*(d.order-1)/2+above(min(i, j)-first, max(i, j)-first)]
}

// Dims returns the numbers of rows and columns.
func (d *BlockDiagonal) Dims() (rows, cols int) { return len(d.diagonal), len(d.diagonal) }

// SymmetricDim returns the order of the matrix.
func (d *BlockDiagonal) SymmetricDim() int { return len(d.diagonal) }

// T returns the matrix itself.
func (d *BlockDiagonal) T() mat.Matrix { return d }
