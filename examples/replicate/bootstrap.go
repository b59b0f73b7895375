package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// With 39 draws the ends of a 95% interval are the extreme refits. That makes it noisy, and leaves its coverage as it is.
const bootstrapDraws = 39

// bootstrapDesign measures the intervals of one coefficient, on data that draw simulates.
func bootstrapDesign[D gof.Data, R interface {
	dyadic.Result
	dyadic.Simulator[D]
}](name string, runs int, model dyadic.Estimator[D, R], coefficient string, truth float64, draw func(context.Context, *rand.Rand) (D, error)) design {
	d := design{name: name, runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		data, err := draw(ctx, rng)
		if err != nil {
			return err
		}
		fit, err := model.Fit(ctx, data)
		if err != nil {
			return unlessNoEstimate(err)
		}
		// Two spare draws keep a failed refit from leaving too few for an interval.
		replicates, err := gof.Bootstrap(ctx, model, data, gof.BootstrapOptions{Draws: bootstrapDraws + 2, Seed: rng.Uint64()})
		if err != nil {
			return unlessNoEstimate(err)
		}
		own, _ := fit.Coefficients().Get(coefficient)
		e, _ := replicates.Get(coefficient)
		o["bias"], o["failed"] = e.Value-truth, float64(len(replicates.Failures))/float64(replicates.Draws)
		if !math.IsNaN(e.Bias) {
			o["corrected"] = e.Value - e.Bias - truth
		}
		for kind, i := range map[string]dyadic.Interval{"Wald": own.Interval(0.95), "studentized": e.Studentized, "basic": e.Basic, "percentile": e.Percentile} {
			if !math.IsNaN(i.Lower) {
				o[kind] = indicator(i.Lower <= truth && truth <= i.Upper)
			}
		}
		return nil
	}}
	d.figures = []figure{
		{column: "mean bias", outcome: "bias", statistic: mean}, {column: "after subtracting `Bias`", outcome: "corrected", statistic: mean},
		{column: "coverage, the fit's own errors", outcome: "Wald", statistic: share},
		{column: "`Studentized`", outcome: "studentized", statistic: share, reference: quote{text: ".950"}},
		{column: "`Basic`", outcome: "basic", statistic: share}, {column: "`Percentile`", outcome: "percentile", statistic: share},
		{column: "share of failed refits", outcome: "failed", statistic: mean},
	}
	return d
}

type networkModel interface {
	Simulate(context.Context, *dyadic.Network, dyadic.Parameters, uint64) (*dyadic.Network, error)
}

// withNormalEffects draws networks whose effects, in the given roles, have a mean and the standard deviation 0.5.
func withNormalEffects(m networkModel, n int, directed bool, coefficients map[string]float64, level float64, roles ...dyadic.Role) func(context.Context, *rand.Rand) (*dyadic.Network, error) {
	return func(ctx context.Context, rng *rand.Rand) (*dyadic.Network, error) {
		net, err := unlinked(n, directed, dyadic.Numeric("z", traits(rng, n)), dyadic.Numeric("w", draws(n, rng.NormFloat64)))
		if err != nil {
			return nil, err
		}
		truth := dyadic.Parameters{Coefficients: coefficients, Effects: map[dyadic.Role][]float64{}}
		for _, role := range roles {
			truth.Effects[role] = draws(n, func() float64 { return level + rng.NormFloat64()/2 })
		}
		return m.Simulate(ctx, net, truth, rng.Uint64())
	}
}

func bootstrapTables() []table {
	const slope, mutual, runs = "product(z)", "mutual:(constant)", 400
	both := []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver}
	beta := betamodel.Beta{X: alike, Method: betamodel.MLE, Options: alone}
	reciprocal := penalized.Reciprocal{Options: alone}
	selecting := lasso.Model{X: []dyadic.Term{alike[0], dyadic.AbsDiff("w"), dyadic.Sender("w")}, NoReciprocity: true, Options: alone}
	dynamic := arnet.Model{Options: alone}
	series := func(ctx context.Context, rng *rand.Rand) (*dyadic.Series, error) {
		const nodes = 15
		blank, err := unlinked(nodes, false)
		if err != nil {
			return nil, err
		}
		return dynamic.SimulateSteady(ctx, blank.Nodes(), 30, dyadic.Parameters{
			Coefficients: map[string]float64{"a": 10, "b": 10},
			Effects:      map[dyadic.Role][]float64{arnet.RoleXi: slices.Repeat([]float64{0.8}, nodes), arnet.RoleEta: slices.Repeat([]float64{0.9}, nodes)},
		}, rng.Uint64())
	}
	return []table{{
		title: "gof: the bootstrap",
		about: "Each replication has 41 draws. The designs are `Beta` by `MLE` on 25 nodes, for a slope of 1; `Reciprocal` by `PL` on 50 nodes with effects around -1.5, " +
			"for a mutual constant of 1.5; the lasso on 30 nodes with two idle terms, for a slope of 0.5; and `Transitivity` on 15 nodes and 30 snapshots, for a = 10.",
		designs: []design{
			bootstrapDesign("MLE", runs, beta, slope, 1, withNormalEffects(beta, 25, false, map[string]float64{slope: 1}, 0, dyadic.RoleNode)),
			bootstrapDesign("sparse PL", runs/2, reciprocal, mutual, 1.5, withNormalEffects(reciprocal, 50, true, map[string]float64{mutual: 1.5}, -1.5, both...)),
			bootstrapDesign("lasso", runs, selecting, slope, 0.5,
				withNormalEffects(selecting, 30, true, map[string]float64{"(constant)": -1, slope: 0.5, "absdiff(w)": 0, "sender(w)": 0}, 0)),
			bootstrapDesign("arnet", runs/2, dynamic, "a", 10, series),
		},
	}}
}
