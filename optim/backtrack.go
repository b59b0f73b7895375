package optim

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// Backtrack is a line search that halves a step until the objective has risen
// by a ten-thousandth of what the step promises (Armijo's rule).
type Backtrack struct {
	Value float64 // the objective before the step
	// Gain is the gradient times the whole step. Zero or less accepts any step that does not fall.
	Gain float64
	// Rounding is how far the objective may seem to fall from rounding alone.
	Rounding    float64
	First       float64 // the share of the step to try first; the default is 1
	MaxHalvings int     // the default is 30
}

// errNoAscent is the end of a line search that found no step.
var errNoAscent = fmt.Errorf("%w: no step raises the objective", ErrNotConverged)

// Search returns the share of the step that it accepts, which is that of its last
// call of value. A value that is not finite rejects a share, and an error ends
// the search. If no share is accepted, the error wraps [ErrNotConverged].
func (b Backtrack) Search(ctx context.Context, value func(share float64) (float64, error)) (share float64, err error) {
	if value == nil || !(min(b.First, b.Rounding) >= 0) || b.MaxHalvings < 0 || math.IsNaN(b.Value+b.Gain) {
		return 0, fmt.Errorf("%w: a line search needs a function, numbers for Value and Gain, and settings that are not negative", ErrProblem)
	}
	share = cmp.Or(b.First, 1)
	for range cmp.Or(b.MaxHalvings, 30) + 1 {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		reached, err := value(share)
		if err != nil {
			return 0, err
		}
		if vec.Finite(reached) && reached-b.Value >= 1e-4*share*max(b.Gain, 0)-b.Rounding {
			return share, nil
		}
		share /= 2
	}
	return 0, errNoAscent
}
