// Package linalg solves the structured symmetric systems that arise when a
// model has a few common parameters and very many individual ones. It knows
// nothing of networks.
//
// Large matrices are [Operator] values, known only by their products.
// [CG] solves with them, for many right-hand sides at once, and forms Schur
// complements. [BlockDiagonal] and [LowRank] make its preconditioners.
// [Bordered] is such a matrix with a few dense rows and columns added, as the
// information matrix of those models is; it solves and gives covariances by
// eliminating the large part. [Lanczos] finds extreme eigenpairs.
// Where a dense matrix is needed, [Dense] multiplies, factors and inverts on
// vector kernels.
//
// Vectors are plain slices, and several vectors are a slice of them. Wrong
// shapes give [ErrShape], never a panic. No result depends on the number of
// workers.
package linalg

import "errors"

var (
	// ErrShape reports vectors or matrices whose sizes do not fit together.
	ErrShape = errors.New("linalg: sizes do not match")
	// ErrNotPositive reports a matrix that had to be positive definite and is not.
	ErrNotPositive = errors.New("linalg: matrix is not positive definite")
	// ErrNotConverged reports an iteration that reached its limit.
	ErrNotConverged = errors.New("linalg: iteration did not converge")
)
