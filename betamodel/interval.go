package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// PredictInterval returns a confidence interval, at a level such as 0.95, for the probability or mean that
// [Result.Predict] gives to the pair from one node of net to another. It does not bound a single outcome. It is the Wald
// interval of the linear predictor, with the variances and covariances of the coefficients and the fixed effects.
//
// The variances follow the fit's kind of errors. Under [dyadic.Node] that of the fixed effects is clustered by
// dyad. The error is [dyadic.ErrNoEstimate] if each effect of some role lies mostly in one cluster.
//
// Each call takes one linear solve over the fit's data, so a loaded fit fails with [dyadic.ErrNoData].
// Where Predict gives NaN, the error says why. A model with PairEffects has no such interval.
func (r *Result) PredictInterval(ctx context.Context, net *dyadic.Network, from, to string, level float64) (dyadic.Interval, error) {
	switch {
	case r.ratings == nil:
		return dyadic.Interval{}, r.lacksData(saved.NoData("PredictInterval", "call it before Save, or fit again"))
	case r.spec.model.PairEffects:
		return dyadic.Interval{}, noPairEffects("PredictInterval")
	}
	p, err := r.spec.on(ctx, r.parameters, net)
	if err != nil {
		return dyadic.Interval{}, err
	}
	prediction, err := p.indices.Prediction(r.parameters.Model, from, to)
	if err != nil {
		return dyadic.Interval{}, err
	}
	return prediction.Interval(ctx, level, r.ratings.uncertainty)
}

// Contrast returns the rating of node a less that of node b, under the name "a - b". Its standard error
// is of the fit's kind and allows for the covariance of the two ratings, so its Interval and PValue say
// whether they differ, which two overlapping intervals of a [Ranking] do not.
//
// The error is [dyadic.ErrNoEstimate] if a rating is not finite or the two cannot be compared, and
// [dyadic.ErrNoData] on a loaded fit. The nodes of Directed have no single rating.
func (r *Result) Contrast(ctx context.Context, a, b string) (dyadic.Estimate, error) {
	switch {
	case r.parameters != nil && r.spec.directed():
		return dyadic.Estimate{}, fail.Input("use Effects, or betamodel.BradleyTerry if the rows are games", "a node of betamodel.Directed has two effects, so there is no contrast of ratings")
	case r.ratings == nil:
		return dyadic.Estimate{}, r.lacksData(saved.NoData("Contrast", "call it before Save, or fit again"))
	}
	first, err := r.ratedNode(a)
	if err != nil {
		return dyadic.Estimate{}, err
	}
	second, err := r.ratedNode(b)
	if err != nil {
		return dyadic.Estimate{}, err
	}
	p := r.parameters
	switch {
	case first == second:
		return dyadic.Estimate{}, fail.OnNodes(fail.Input("name two different nodes", "a contrast of %q with itself is zero", a), a)
	case p.Groups != nil && !p.Groups.Determines(first, second, -1):
		return dyadic.Estimate{}, fail.OnNodes(fail.NoEstimate(r.spec.unratedRemedy(), "the data do not let one compare %q with %q", a, b), a, b)
	}
	u, err := r.ratings.uncertainty(ctx)
	if err != nil {
		return dyadic.Estimate{}, fail.Solver(err)
	}
	variances, err := u.Variances(ctx, additive.Gap(first, second))
	if err != nil {
		return dyadic.Estimate{}, fail.Solver(err)
	}
	return dyadic.Estimate{Name: a + " - " + b, Value: p.Effects[first] - p.Effects[second], StdErr: math.Sqrt(variances[0])}, nil
}

// ratedNode returns the place of a node with a finite rating.
func (r *Result) ratedNode(label string) (int, error) {
	place, err := additive.FindNode(r.parameters.Nodes, design.EndOf(dyadic.RoleNode), label, "the fit")
	if err == nil && !vec.Finite(r.parameters.Effects[place]) {
		err = fail.OnNodes(fail.NoEstimate(r.spec.unratedRemedy(), "%q has no finite rating", label), label)
	}
	return place, err
}

func (s *spec) unratedRemedy() string {
	if s.comparisons() {
		return "set Prior to 1, which puts all players on one finite scale"
	}
	return "choose nodes from one group of Ranking"
}
