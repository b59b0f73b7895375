package design

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/linalg"
)

// rankTolerance is the share of its sum of squares that a term must have to itself.
const rankTolerance = 1e-10

// FirstDependent returns the first term of which the terms before it leave at
// most a share of its sum of squares in gram, or -1. The residual matrix is gram
// less what the node effects explain, and alone says that they suffice.
func FirstDependent(ctx context.Context, residual, gram *mat.SymDense) (at int, alone bool, err error) {
	floors := make([]float64, gram.SymmetricDim())
	for k := range floors {
		floors[k] = rankTolerance * gram.At(k, k)
	}
	_, err = linalg.Dense{Workers: 1}.Cholesky(ctx, residual, floors)
	if pivot, ok := errors.AsType[*linalg.PivotError](err); ok {
		return pivot.Index, residual.At(pivot.Index, pivot.Index) <= floors[pivot.Index], nil
	}
	return -1, false, err
}
