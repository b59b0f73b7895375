package optim

import (
	"errors"
	"fmt"
	"math"

	"github.com/dyadnet/dyadnet/linalg"
)

// A NotConvergedError says how far from a maximum a search stopped. The solvers
// return one for every breakdown that follows their first step's proposal.
type NotConvergedError struct {
	// Err is the reason, such as [ErrIterationLimit].
	Err error
	// Gradient is the size of the last gradient g in the metric of the solver's
	// curvature H: the root of g'H⁻¹g. It does not depend on the units of the
	// variables. For a log-likelihood it is about the distance to the maximum in standard errors.
	Gradient float64
}

// Error implements error.
func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("%v, with a gradient of size %.3g", e.Err, e.Gradient)
}

// Unwrap returns Err.
func (e *NotConvergedError) Unwrap() error { return e.Err }

// Stopped makes a [*NotConvergedError] of a breakdown in this package or in linalg, for
// a caller with a loop of its own. The gain is the gradient times the last whole step.
// Any other error stays as it is, and so does every error if the gain is NaN.
func Stopped(err error, gain float64) error {
	broke := errors.Is(err, ErrNotConverged) || errors.Is(err, linalg.ErrNotConverged) || errors.Is(err, linalg.ErrNotPositive)
	if !broke || math.IsNaN(gain) {
		return err
	}
	// What stopped an inner search stops this one, and the outer gradient is the one that matters.
	if inner, ok := err.(*NotConvergedError); ok { //nolint:errorlint // a wrapper's own words must stay
		err = inner.Err
	}
	return &NotConvergedError{err, math.Sqrt(math.Abs(gain))}
}
