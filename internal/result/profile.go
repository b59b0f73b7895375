package result

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// A Profile is the maximum of an objective as a function of one coefficient. It gives likelihood-ratio tests and intervals.
type Profile struct {
	dyadic.Estimate
	Positive bool // the coefficient is a variance
	// Maximum is the objective at the estimate. Its size tells how much of a drop is rounding.
	Maximum float64
	// Drop is how far the maximum falls when the coefficient is held at a value.
	Drop func(value float64) (float64, error)
}

// FindCoefficient returns the position of a coefficient.
func FindCoefficient(estimates *dyadic.Estimates, name string) (int, dyadic.Estimate, error) {
	all := estimates.All()
	names := make([]string, len(all))
	for k, e := range all {
		names[k] = e.Name
	}
	if k := slices.Index(names, name); k >= 0 {
		return k, all[k], nil
	}
	// Wald knows which estimates a term stands for.
	if joint, err := estimates.Wald(name); err == nil && joint.DF > 1 {
		return 0, dyadic.Estimate{}, fail.Input("test them together with Estimates.Wald, or name one of: "+phrase.List(names),
			"%s stands for %d coefficients, and a profile likelihood holds only one", name, joint.DF)
	}
	return 0, dyadic.Estimate{}, fail.Input("the names are: "+phrase.List(names), "no coefficient is named %q", name)
}

func (c Profile) statistic(value float64) (float64, error) {
	drop, err := c.Drop(value)
	if err != nil {
		return 0, fail.Solver(err)
	}
	if !(drop > -1e-4-1e-13*math.Abs(c.Maximum)) {
		return 0, fail.OnTerms(fail.New(dyadic.ErrNotConverged, "use the Wald interval with caution, or another method",
			"the objective has several maxima: it is higher with %s at %v than at the estimate", c.Name, value), c.Name)
	}
	return 2 * max(drop, 0), nil
}

// Test tests that the coefficient equals null.
func (c Profile) Test(null float64) (dyadic.Test, error) {
	if !vec.Finite(null) || c.Positive && null <= 0 {
		return dyadic.Test{}, fail.Input("give a finite value, and for a variance a positive one", "%s cannot be %v", c.Name, null)
	}
	statistic, err := c.statistic(null)
	if err != nil {
		return dyadic.Test{}, err
	}
	return dyadic.Test{Statistic: statistic, DF: 1}, nil
}

// Interval returns the values that Test accepts.
func (c Profile) Interval(ctx context.Context, level float64) (dyadic.Interval, error) {
	if !(level > 0 && level < 1) {
		return dyadic.Interval{}, fail.Input("use a level such as 0.95", "the level %v is not between 0 and 1", level)
	}
	z := distuv.UnitNormal.Quantile((1 + level) / 2)
	lower, err := c.end(ctx, z, -1)
	if err != nil {
		return dyadic.Interval{}, err
	}
	upper, err := c.end(ctx, z, 1)
	if err != nil {
		return dyadic.Interval{}, err
	}
	return dyadic.Interval{Lower: lower, Upper: upper}, nil
}

// end finds where the root of the statistic reaches z. That root is close to the distance in standard errors.
func (c Profile) end(ctx context.Context, z, sign float64) (float64, error) {
	at := func(distance float64) float64 {
		if c.Positive {
			return c.Value * math.Exp(sign*distance*c.StdErr/c.Value)
		}
		return c.Value + sign*distance*c.StdErr
	}
	excess := func(distance float64) (float64, error) {
		statistic, err := c.statistic(at(distance))
		return math.Sqrt(statistic) - z, err
	}
	const farthest = 100
	inside := optim.Sample{Value: -z}
	for distance := 1.1 * z; distance < farthest*z; distance *= 1.5 {
		value, err := excess(distance)
		if err != nil {
			return 0, err
		}
		if value >= 0 {
			root, err := optim.Root(ctx, excess, inside, optim.Sample{X: distance, Value: value}, 1e-7)
			return at(root), fail.Solver(err)
		}
		inside = optim.Sample{X: distance, Value: value}
	}
	return 0, fail.OnTerms(fail.NoEstimate("use a lower level", "the objective is so flat in %s that its interval has no end", c.Name), c.Name)
}
