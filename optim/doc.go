// Package optim maximises smooth functions of many variables, and says so when
// there is no maximum. It knows nothing of networks.
//
// [QuasiNewton] is limited-memory BFGS around a preconditioner that the caller
// rebuilds at every point. It never stops on a small gradient alone: a
// likelihood whose supremum lies at infinity flattens out just as one with a
// maximum does, and only the length of the next step tells them apart.
//
// [MaximizeNewton] is for callers who can solve for the Newton step themselves, and
// [Backtrack] is the line search alone, for loops with their own rules.
//
// [ProximalNewton] maximises a concave function less a lasso or ridge penalty.
// [L1Projection] finds the sparsest near-solution of a linear system, and [Root]
// a zero of a function of one variable.
//
// A search that stops short returns a [*NotConvergedError], with the size of its gradient.
package optim

import (
	"errors"
	"fmt"
)

var (
	// ErrProblem reports a problem or a setting that is not valid.
	ErrProblem = errors.New("optim: invalid problem")
	// ErrNotConverged reports a search that reached a limit or could not go on.
	ErrNotConverged = errors.New("optim: did not converge")
	// ErrIterationLimit is the ErrNotConverged that more iterations might mend.
	ErrIterationLimit = fmt.Errorf("%w within the limit", ErrNotConverged)
	// ErrInfeasible reports constraints that nothing meets.
	ErrInfeasible = errors.New("optim: the constraints cannot be met")
	// ErrNoMaximum reports an objective that keeps rising along some direction.
	ErrNoMaximum = errors.New("optim: the maximum is at infinity")
)

// A NoMaximumError gives the direction in which an objective keeps rising. It wraps [ErrNoMaximum].
type NoMaximumError struct {
	Direction  []float64
	Iterations int
}

// Error implements error.
func (e *NoMaximumError) Error() string {
	return fmt.Sprintf("%v, as found after %d iterations", ErrNoMaximum, e.Iterations)
}

// Unwrap returns [ErrNoMaximum].
func (e *NoMaximumError) Unwrap() error { return ErrNoMaximum }
