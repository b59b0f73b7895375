package optim

import (
	"context"
	"fmt"
	"math"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Sample is a function's value at a point.
type Sample struct {
	X, Value float64
}

// Root returns a zero of f between two samples of opposite sign, to within
// tolerance. It interpolates where the function looks smooth and bisects
// elsewhere (Chandrupatla's method). An error of f ends the search.
func Root(ctx context.Context, f func(x float64) (float64, error), a, b Sample, tolerance float64) (float64, error) {
	if f == nil || !vec.Finite(a.X, a.Value, b.X, b.Value) || !(tolerance >= 0) || min(a.Value, b.Value) > 0 || max(a.Value, b.Value) < 0 {
		return 0, fmt.Errorf("%w: Root needs a function, finite samples of opposite sign and a tolerance", ErrProblem)
	}
	// a is the latest sample, b the other end of the bracket, and c the one that left it.
	share := a.Value / (a.Value - b.Value)
	for {
		best := a
		if math.Abs(b.Value) < math.Abs(a.Value) {
			best = b
		}
		least := (tolerance/2 + 4e-16*math.Abs(best.X) + 1e-300) / math.Abs(b.X-a.X)
		if best.Value == 0 || least >= 0.5 {
			return best.X, nil
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		x := a.X + min(max(share, least), 1-least)*(b.X-a.X)
		value, err := f(x)
		if err != nil {
			return 0, err
		}
		if !vec.Finite(x, value) {
			return 0, fmt.Errorf("%w: the function is %v at %v", ErrNotConverged, value, x)
		}
		c := a
		if (value > 0) != (a.Value > 0) {
			c, b = b, a
		}
		a = Sample{x, value}
		share = nextShare(a, b, c)
	}
}

// nextShare says how far from a to b the next sample should be.
func nextShare(a, b, c Sample) float64 {
	along, rise := (a.X-b.X)/(c.X-b.X), (a.Value-b.Value)/(c.Value-b.Value)
	if rise*rise < along && (1-rise)*(1-rise) < 1-along {
		return a.Value/(b.Value-a.Value)*c.Value/(b.Value-c.Value) +
			(c.X-a.X)/(b.X-a.X)*a.Value/(c.Value-a.Value)*b.Value/(c.Value-b.Value)
	}
	return 0.5
}
