package eigenreg

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// untangle mends terms that share an outlier, which leaves their Gram matrix singular to within rounding. It
// takes the earlier columns out of such a term pair by pair, and keeps what is left if that is more than rounding.
func (reg *regression) untangle(ctx context.Context) error {
	const suspect, rounding, leastOfBulk, rounds = 1e-7, 1e-28, 1e-10, 3
	data, bulk := reg.data, 1.0 // the least share of a term's sum of squares that lies in the bulk of its values
	for _, e := range data.extents[1:] {
		if e.HeavyTailed {
			bulk = min(bulk, float64(data.pairs)*(e.Spread/e.Reach())*(e.Spread/e.Reach()))
		}
	}
	kept := vec.Factor{Entry: func(a, b int) float64 { return data.gram.At(a, b) }}
	for c := 1; bulk < 1 && c < data.width(); c++ {
		whole := data.gram.At(c, c)
		if kept.Add(c, suspect*whole) || whole == 0 {
			continue
		}
		own := make([]float64, data.width())
		own[c] = 1
		data.mixes[c] = own
		for range rounds {
			slopes := make([]float64, len(kept.Members))
			for at, k := range kept.Members {
				slopes[at] = data.gram.At(c, k)
			}
			kept.Solve(slopes)
			weights := make([]float64, data.width())
			for at, k := range kept.Members {
				weights[k] = slopes[at]
			}
			floats.Sub(own, data.unmixed(weights))
			if err := reg.measureGram(ctx); err != nil {
				return err
			}
		}
		if data.gram.At(c, c) > max(rounding, leastOfBulk*bulk)*whole && kept.Add(c, suspect*data.gram.At(c, c)) {
			continue
		}
		if name := reg.spec.x[c-1].Name; data.extents[c].HeavyTailed && bulk < 100*rounding {
			return fail.OnTerms(fail.Input("check those values, or use a logarithm",
				"the extreme values of %s leave no digit to tell it from the terms before it", name), name)
		}
		data.mixes[c] = nil
		if err := reg.measureGram(ctx); err != nil {
			return err
		}
	}
	return nil
}

// unmixed turns weights on the data columns into weights on the columns of the design, but for the part of OLS.
func (data *observations) unmixed(weights []float64) []float64 {
	plain := slices.Clone(weights)
	for c, mix := range data.mixes {
		if mix != nil {
			kernel.Axpy(plain[:c], weights[c], mix)
		}
	}
	return plain
}

// mixed is the inverse of unmixed.
func (data *observations) mixed(plain []float64) []float64 {
	weights := slices.Clone(plain)
	for c, mix := range slices.Backward(data.mixes) {
		if mix != nil {
			kernel.Axpy(weights[:c], -weights[c], mix)
		}
	}
	return weights
}

// blameOutliers adds to the refusal of a column that a node's extreme values may be the cause.
func (data *observations) blameOutliers(err error, c int) error {
	const extreme = 1e4
	if failure, ok := errors.AsType[*dyadic.Error](err); ok && c > 0 && data.extents[c].Reach() > extreme*data.extents[c].Spread {
		failure.Cause += ", to ten digits of its extreme values"
		failure.Remedy = "use a logarithm if those values hide the rest, or else " + failure.Remedy
	}
	return err
}

// leverage notes the heavy-tailed terms whose sums of squares lie mostly in a few pairs.
func (reg *regression) leverage(ctx context.Context) (design.Notes, error) {
	var names []string
	var columns []int
	for k, t := range reg.spec.x {
		if reg.data.extents[1+k].HeavyTailed {
			names, columns = append(names, t.Name), append(columns, 1+k)
		}
	}
	return reg.sweeper.Leverage(ctx, names, func(worker int, t *design.Tile, add func(term, side int, parts []float64)) {
		squares := reg.planes[worker].Plane(0, t.Cells())
		for at, c := range columns {
			kernel.Mul(squares, t.Values[c][0], t.Values[c][0])
			add(at, 0, squares)
		}
	})
}
