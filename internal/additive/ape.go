package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
)

// An Averaging says how partial effects are averaged and corrected.
type Averaging struct {
	// Trials is the divisor. Those that the sample has dropped count as zeros.
	Trials float64
	// Noise is that of the effects, whose bias is removed. The zero value removes none.
	Noise Noise
	// BiasedEffects says that the effects maximise the plain likelihood, so that their own bias is removed too.
	BiasedEffects bool
	Errors        dyadic.Errors
}

// APE returns the average partial effect of each term on the mean. A term that is
// 0 or 1 on every row goes from 0 to 1; any other gives a slope. A level
// of a factor is compared with the reference, with all other levels at 0.
func APE(ctx context.Context, sums Sums, at *Solution, how Averaging) (*dyadic.Estimates, error) {
	s := sums.Sample()
	totals, totalOf := s.totals()
	tallies, err := sums.Totals(ctx, at.X, how.Noise, totals)
	if err != nil {
		return nil, err
	}
	if subtractReferences(totals, tallies); how.BiasedEffects {
		if err := subtractShift(ctx, sums, at, how.Noise, tallies); err != nil {
			return nil, err
		}
	}
	var names []string
	var values []float64
	var gradients [][]float64
	for k, c := range s.Coefficients {
		if c.Constant() {
			continue
		}
		tally, factor := tallies[totalOf[k]], 1/how.Trials
		if !c.Extent.Binary {
			factor *= at.X[k] / c.Scaling.Scale
		}
		gradient := floats.ScaleTo(make([]float64, s.Len()), factor, tally.Gradient)
		if !c.Extent.Binary {
			gradient[k] += tally.Value / how.Trials / c.Scaling.Scale
		}
		names, values, gradients = append(names, c.Name), append(values, factor*(tally.Value-tally.Trace/2)), append(gradients, gradient)
	}
	covariance, _, err := Covariance(ctx, sums, at, how.Errors, gradients)
	if err != nil {
		return nil, err
	}
	return result.Estimates(names, values, covariance)
}

// subtractShift adds to each trace what the bias of the effects does to its total. That bias is minus half the inverse of their information times Skew.
func subtractShift(ctx context.Context, sums Sums, at *Solution, noise Noise, tallies []Tally) error {
	skew, err := sums.Skew(ctx, at.X, noise)
	if err != nil {
		return err
	}
	s := sums.Sample()
	shift, err := sums.Information(at.X, at.Blocks).SolveLarge(ctx, s.Parts(skew).Large)
	for t := 0; err == nil && t < len(tallies); t++ {
		tallies[t].Trace -= kernel.Dot(shift[0], s.Parts(tallies[t].Gradient).Large)
	}
	return err
}

// totals lists those that the terms need, and which one each coefficient uses. One serves all slopes of X, and one all of Z.
// That of a reference comes just before those of its levels.
func (s *Sample) totals() (totals []Total, totalOf []int) {
	totalOf = make([]int, len(s.Coefficients))
	for k, c := range s.Coefficients {
		if c.Constant() {
			continue
		}
		t := Total{Contrast: -1, Mutual: c.Mutual}
		if c.Of.Contrasts() {
			if t.Among = c.Siblings; k == c.Siblings.First {
				totals = append(totals, t)
			}
		}
		if c.Extent.Binary {
			t.Contrast = k
		}
		if !slices.Contains(totals, t) {
			totals = append(totals, t)
		}
		totalOf[k] = slices.Index(totals, t)
	}
	return totals, totalOf
}

// Impossible returns the first effect of a 0/1 term that its correction has taken beyond any change in a probability.
func (s *Sample) Impossible(ape *dyadic.Estimates) (dyadic.Estimate, bool) {
	for _, c := range s.Coefficients {
		if e, ok := ape.Get(c.Name); ok && c.Extent.Binary && math.Abs(e.Value) > 1 {
			return e, true
		}
	}
	return dyadic.Estimate{}, false
}
