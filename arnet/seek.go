package arnet

import (
	"cmp"
	"context"
	"math"

	"github.com/dyadnet/dyadnet/optim"
)

// seekRoot walks from start towards the end of an interval in whose direction |f|
// falls. It returns the first root, or else the first minimum of |f|, or else that end.
func seekRoot(ctx context.Context, f func(float64) (float64, error), start, low, high float64) (x float64, root bool, err error) {
	const steps = 20
	sample := func(x float64) optim.Sample {
		value, failed := f(x)
		err = cmp.Or(err, failed)
		return optim.Sample{X: x, Value: value}
	}
	latest, end, nudge := sample(start), low, 1e-6*math.Abs(start)+1e-12
	if math.Abs(sample(start+nudge).Value) < math.Abs(sample(start-nudge).Value) {
		end = high
	}
	earlier := latest
	for step := 1.0; step <= steps && end != start && err == nil; step++ {
		next := sample(start + (end-start)*step/steps)
		switch {
		case err != nil:
		case next.Value*latest.Value <= 0:
			x, err = optim.Root(ctx, f, latest, next, 1e-10)
			return x, true, err
		case math.Abs(next.Value) > math.Abs(latest.Value):
			x = minimize(func(x float64) float64 { return math.Abs(sample(x).Value) }, earlier.X, next.X)
			return x, false, err
		}
		earlier, latest = latest, next
	}
	return end, false, err
}

// minimize is the golden-section search, to a millionth of its interval.
func minimize(f func(float64) float64, a, b float64) float64 {
	const share = 2 - math.Phi
	inner := a + share*(b-a)
	least := f(inner)
	for range 29 {
		// The next sample goes in the longer part, which lies towards b.
		next := inner + share*(b-inner)
		if value := f(next); value < least {
			a, inner, least = inner, next, value
		} else {
			a, b = next, a
		}
	}
	return inner
}
