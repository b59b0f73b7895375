package linalg

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// An Operator is a symmetric matrix A that is known by its products.
type Operator interface {
	// Apply sets dst[c] = A src[c] for every c. It gets all vectors at once so
	// that one reading of A can serve them. dst and src do not overlap.
	Apply(ctx context.Context, dst, src [][]float64) error
}

// OperatorFunc makes an [Operator] of a function.
type OperatorFunc func(ctx context.Context, dst, src [][]float64) error

// Apply calls f.
func (f OperatorFunc) Apply(ctx context.Context, dst, src [][]float64) error { return f(ctx, dst, src) }

// LowRank is the operator Base + U Core U': a cheap matrix, corrected along a
// few directions.
type LowRank struct {
	Base Operator      // nil is the identity
	U    [][]float64   // the directions, which are the columns of U
	Core mat.Symmetric // one row for each direction; it need not be definite
}

// Apply implements [Operator].
func (l LowRank) Apply(ctx context.Context, dst, src [][]float64) error {
	if len(src) == 0 {
		return nil
	}
	if err := checkShapes(len(src[0]), dst, src); err != nil {
		return err
	}
	if err := checkShapes(len(src[0]), l.U); err != nil {
		return err
	}
	if order(l.Core) != len(l.U) {
		return fmt.Errorf("%w: %d directions and a core of order %d", ErrShape, len(l.U), order(l.Core))
	}
	if err := applyOrCopy(ctx, l.Base, dst, src); err != nil {
		return err
	}
	for c := range src {
		for a, along := range l.U {
			amount := kernel.Dot(along, src[c])
			for b, direction := range l.U {
				kernel.Axpy(dst[c], l.Core.At(b, a)*amount, direction)
			}
		}
	}
	return nil
}

func applyOrCopy(ctx context.Context, a Operator, dst, src [][]float64) error {
	if a != nil {
		return a.Apply(ctx, dst, src)
	}
	for c := range src {
		copy(dst[c], src[c])
	}
	return nil
}

// checkShapes wants equally many vectors in each set, all of length n.
func checkShapes(n int, sets ...[][]float64) error {
	for _, set := range sets {
		if len(set) != len(sets[0]) {
			return fmt.Errorf("%w: %d vectors and %d", ErrShape, len(sets[0]), len(set))
		}
		for _, v := range set {
			if len(v) != n {
				return fmt.Errorf("%w: a vector of length %d, want %d", ErrShape, len(v), n)
			}
		}
	}
	return nil
}

func order(a mat.Symmetric) int {
	if vec.IsNil(a) {
		return 0
	}
	return a.SymmetricDim()
}
