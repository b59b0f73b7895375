package design

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// rankTolerance is the share of its sum of squares that a term must have to itself.
const rankTolerance = 1e-10

// A Dependent is a term that the effects and earlier terms determine (an aliased term).
type Dependent struct {
	Term  int
	Alone bool // the effects suffice
}

// Dependents is the rank check of every model. It takes the terms in the given
// order, or all in turn if that is nil, and skips each one that has next to none of
// its sum of squares in gram to itself. The residual matrix is gram less what the
// effects explain; in a model without node effects, they are the constant or nothing.
func Dependents(ctx context.Context, residual, gram mat.Symmetric, order []int) ([]Dependent, error) {
	if order == nil {
		order = vec.Indices(gram.SymmetricDim())
	}
	var skipped []Dependent
	kept := vec.Factor{Entry: residual.At}
	for _, k := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if floor := rankTolerance * gram.At(k, k); !kept.Add(k, floor) {
			skipped = append(skipped, Dependent{k, residual.At(k, k) <= floor})
		}
	}
	return skipped, nil
}

// FirstDependent returns the first of the [Dependents] among all terms, or -1.
func FirstDependent(ctx context.Context, residual, gram *mat.SymDense) (at int, alone bool, err error) {
	skipped, err := Dependents(ctx, residual, gram, nil)
	if len(skipped) == 0 {
		return -1, false, err
	}
	return skipped[0].Term, skipped[0].Alone, nil
}
