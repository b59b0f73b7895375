package betamodel

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Internals are figures of a fit that only tests look at.
type Internals struct {
	Objective, Gate             float64
	KeptRows, KeptNodes, Groups int
}

func (r *Result) Internals() Internals {
	est, s := r.estimate, r.estimate.problem.sample
	return Internals{r.spec.likelihoodUnit() * est.at.objective.value, est.diagnosis.gate, s.Survey.Pairs, s.Effects.Count(), len(s.Effects.Groups.Sizes)}
}

// Approximate fits the same sample with the approximate modification, whatever the gate says.
func (r *Result) Approximate(ctx context.Context) *Result {
	f := check.Must(r.estimate.problem.reopen(ctx))
	est := check.Must(f.plainEstimate(ctx))
	est.diagnosis = check.Must(f.diagnose(ctx, est.at.profile.x))
	check.Must(0, f.climb(ctx, est, (*fitter).approximate))
	check.Must(0, est.setCovariance(ctx))
	return check.Must(r.spec.newResult(r.observed, est, f.newRatings(est.solution(), 0)))
}

// ObjectiveAt returns L at theta, with Gaussian's variance held at v, and its gradient and Hessian.
func (r *Result) ObjectiveAt(ctx context.Context, theta []float64, v float64) (value float64, gradient []float64, hessian mat.Symmetric, err error) {
	f := check.Must(r.estimate.problem.reopen(ctx))
	step := make([]float64, len(theta))
	for k := range step {
		step[k] = theta[k]*f.scale(k) - r.estimate.at.profile.x[k]
	}
	at, err := search{fitter: f, modify: r.estimate.modify, held: len(theta), variance: v * f.scale(len(theta))}.evaluate(ctx, r.estimate.at.profile.moved(step), nil)
	if err != nil {
		return 0, nil, nil, err
	}
	for k := range at.objective.gradient {
		gradient = append(gradient, at.objective.gradient[k]*f.scale(k))
	}
	return at.objective.value, gradient, vec.SymOf(len(gradient), func(a, b int) float64 { return at.objective.hessian.At(a, b) * f.scale(a) * f.scale(b) }), nil
}

func (r *Result) Merged() bool { return r.observed.survey.Classes != nil }
