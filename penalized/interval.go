package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// PredictInterval returns a confidence interval, at a level such as 0.95, for the probability that
// [Result.Predict] gives to the link from one node of net to another. It is the Wald interval of the log-odds,
// with the variances and covariances of the coefficients and the fixed effects, so it lies between 0 and 1.
// That of a calibrated result lies around the calibrated probability.
//
// The variances follow the fit's kind of errors. Under [dyadic.Node] that of the fixed effects is
// clustered by dyad. The error is [dyadic.ErrNoEstimate] if each sender or each receiver lies mostly in one cluster.
//
// Each call takes one linear solve over the fit's data, so a loaded fit fails with [dyadic.ErrNoData].
// Where Predict gives NaN, the error says why.
func (r *Result) PredictInterval(ctx context.Context, net *dyadic.Network, from, to string, level float64) (dyadic.Interval, error) {
	switch {
	case r.parameters == nil:
		return dyadic.Interval{}, r.needSample()
	case r.problem == nil:
		return dyadic.Interval{}, saved.NoData("PredictInterval", "call it before Save, or fit again")
	}
	_, indices, err := r.parameters.On(ctx, r.spec.options, net, r.spec.open)
	if err != nil {
		return dyadic.Interval{}, err
	}
	prediction, err := indices.Prediction(r.problem.sample.Model, from, to)
	if err != nil {
		return dyadic.Interval{}, err
	}
	return prediction.Interval(ctx, level, func(ctx context.Context) (*additive.Uncertainty, error) {
		j, sums, err := r.problem.reopen(ctx, r.spec.needs())
		if err != nil {
			return nil, err
		}
		return r.inference.Open(ctx, j, sums)
	})
}
