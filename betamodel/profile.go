package betamodel

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// LRTest is the likelihood-ratio test that the named coefficient equals null. The statistic is twice the fall in
// the method's objective when the coefficient is held at null and the other parameters are estimated again. The
// test assumes that the model's variance is right, so a fit with robust or clustered standard errors refuses it.
func (r *Result) LRTest(ctx context.Context, name string, null float64) (dyadic.Test, error) {
	curve, err := r.profile(ctx, name)
	if err != nil {
		return dyadic.Test{}, err
	}
	return curve.Test(null)
}

// ProfileInterval returns the profile-likelihood confidence interval at a level such as 0.95: the values of a
// coefficient that LRTest does not reject. It costs about ten such tests.
func (r *Result) ProfileInterval(ctx context.Context, name string, level float64) (dyadic.Interval, error) {
	curve, err := r.profile(ctx, name)
	if err != nil {
		return dyadic.Interval{}, err
	}
	return curve.Interval(ctx, level)
}

func (r *Result) profile(ctx context.Context, name string) (result.Profile, error) {
	if r.observed == nil {
		return result.Profile{}, r.lacksData(saved.NoData("the likelihood ratio", ""))
	}
	if e := r.spec.errors(); additive.IsSandwich(e) {
		return result.Profile{}, additive.NoRatio(e)
	}
	if r.spec.model.PairEffects && r.spec.method != MLE {
		return result.Profile{}, fail.Input("use Method MLE, or a Wald test", "the corrected estimate of PairEffects maximises no objective, so it has no likelihood ratio")
	}
	held, coefficient, err := result.FindCoefficient(r.fit.Estimates, name)
	if err != nil {
		return result.Profile{}, err
	}
	est := r.estimate
	f, err := est.problem.reopen(ctx)
	if err == nil && est.exact {
		err = f.reserveExact()
	}
	k, unit := len(r.spec.model.X), r.spec.likelihoodUnit()
	return result.Profile{Estimate: coefficient, Positive: held == k, Maximum: unit * est.at.profile.likelihood.value, Drop: func(value float64) (float64, error) {
		// The other coefficients start where their covariance with the held one puts them.
		step := make([]float64, k)
		for a := 0; a < k && held < k; a++ {
			step[a] = est.covariance.At(a, held) / est.covariance.At(held, held) * (value - coefficient.Value) * est.problem.scale(held)
		}
		at, err := search{fitter: f, modify: est.modify, held: held, variance: value * est.problem.scale(held)}.maximize(ctx, est.at.profile, step, nil)
		if err != nil {
			return 0, err
		}
		return unit * (est.at.objective.value - at.objective.value), nil
	}}, err
}
