package design

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// rankTolerance is the share of its sum of squares that a term must have to itself.
const rankTolerance = 1e-10

// roundingShare bounds the relative error of a sum of squares after the effects are taken out.
const roundingShare = 1e-13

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
	return dependents(ctx, residual, gram, order, func(int) bool { return false })
}

// dependents holds the members of expansions to a second floor. A rare level is the constant
// less many common ones, so what seems left of it may be their rounding error.
func dependents(ctx context.Context, residual, gram mat.Symmetric, order []int, member func(k int) bool) ([]Dependent, error) {
	var skipped []Dependent
	kept := vec.Factor{Entry: residual.At}
	for _, k := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		floor := rankTolerance * gram.At(k, k)
		if member(k) {
			floor = max(floor, roundingShare*explaining(&kept, gram, k))
		}
		if !kept.Add(k, floor) {
			skipped = append(skipped, Dependent{k, residual.At(k, k) <= floor})
		}
	}
	return skipped, nil
}

// explaining adds up the sums of squares of the kept terms, each times its coefficient in the regression of term k on them.
func explaining(kept *vec.Factor, gram mat.Symmetric, k int) (squares float64) {
	slopes := make([]float64, len(kept.Members))
	for at, other := range kept.Members {
		slopes[at] = kept.Entry(other, k)
	}
	kept.Solve(slopes)
	for at, other := range kept.Members {
		squares += slopes[at] * slopes[at] * gram.At(other, other)
	}
	return squares
}

// FirstDependent returns the first of the [Dependents] among all terms, or -1.
func FirstDependent(ctx context.Context, residual, gram *mat.SymDense) (at int, alone bool, err error) {
	skipped, err := Dependents(ctx, residual, gram, nil)
	if len(skipped) == 0 {
		return -1, false, err
	}
	return skipped[0].Term, skipped[0].Alone, nil
}
