package penalized

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
)

// LRTest is the likelihood-ratio test that the named coefficient equals null. The statistic is twice the fall in
// the method's objective, penalty included, when the coefficient is held at null and all other parameters are
// estimated again. It is available under PL, BlockFirth, Firth and MLE, and costs about one fit. A fit with
// robust or clustered standard errors refuses it.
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
	if err := r.needSample(); err != nil {
		return result.Profile{}, err
	}
	p, at := r.problem, r.solution
	if p.spec.method == EC {
		return result.Profile{}, fail.Input("use Method PL, or a Wald test", "EC maximises no objective, so it has no likelihood ratio")
	}
	if additive.IsSandwich(p.spec.errors) {
		return result.Profile{}, additive.NoRatio(p.spec.errors)
	}
	held, coefficient, err := result.FindCoefficient(r.fit.Estimates, name)
	if err != nil {
		return result.Profile{}, err
	}
	j, sums, err := p.reopen(ctx, p.spec.needs())
	if err == nil {
		err = p.reserve(j)
	}
	if err != nil {
		return result.Profile{}, err
	}
	// The others start where their covariance with the held coefficient puts them.
	_, rows := p.reported()
	constraint, along := rows[held], slices.Clone(rows[held])
	err = additive.TimesCovariance(ctx, sums, at, along)
	return result.Profile{Estimate: coefficient, Maximum: r.objective, Drop: func(value float64) (float64, error) {
		start := floats.AddScaledTo(slices.Clone(along), at.X, (value-coefficient.Value)/kernel.Dot(constraint, along), along)
		// Holding a coefficient takes no maximum away.
		maximum, err := additive.Climb{Sums: sums, Objective: p.objective(j, sums), Job: j, Bounded: true, Constraint: constraint}.From(ctx, start)
		return r.objective - maximum.Value, err
	}}, fail.Solver(err)
}
