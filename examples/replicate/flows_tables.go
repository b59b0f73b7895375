package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/penalized"
)

var flowOutcome = dyadic.Column("y")

func directedModel(family betamodel.Family, method betamodel.Method) flowModel {
	return func(ctx context.Context, net *dyadic.Network, e dyadic.Errors) (flowFit, error) {
		return betamodel.Directed{Outcome: flowOutcome, X: flowTerms, Family: family, Method: method, Errors: e, Options: alone}.Fit(ctx, net)
	}
}

func undirectedModel(family betamodel.Family) flowModel {
	return func(ctx context.Context, net *dyadic.Network, e dyadic.Errors) (flowFit, error) {
		return betamodel.Beta{Outcome: flowOutcome, X: flowTerms, Family: family, Errors: e, Options: alone}.Fit(ctx, net)
	}
}

func gamesModel(ctx context.Context, net *dyadic.Network, e dyadic.Errors) (flowFit, error) {
	return betamodel.BradleyTerry{Outcome: flowOutcome, X: flowTerms, Errors: e, Options: alone}.Fit(ctx, net)
}

func penalizedModel(method penalized.Method) flowModel {
	return func(ctx context.Context, net *dyadic.Network, e dyadic.Errors) (flowFit, error) {
		return penalized.Directed{Outcome: flowOutcome, X: flowTerms, Method: method, Errors: e, Options: alone}.Fit(ctx, net)
	}
}

func flowTables() []table {
	return []table{amountsTable(25, 1000), amountsTable(50, 500), linksTable(), otherModelsTable(), twoModeTable(), threeWayTable()}
}

func amountsTable(n, runs int) table {
	ppml := func(name string, spread float64, outcome law) design {
		return coverageDesign(name, flowWorld{nodes: n, law: outcome, spread: spread, correlation: 0.5}, directedModel(betamodel.Poisson, betamodel.Trace), runs)
	}
	t := table{
		title: fmt.Sprintf("flows: PPML on %d nodes", n),
		about: "Coverage of 95% intervals for a normal term x and a dummy d, with coefficients of 0.5. The effects have the standard deviation 0.5, or 1.5 for unequal nodes. " +
			"Amounts are lognormal, and their shocks have the correlation 0.5 between directions. Counts are negative binomial, and independent. `Cluster` has 40 random groups of dyads.",
		designs: []design{
			ppml("variance mu", 0.5, meanToThe(1)),
			ppml("variance mu^2", 0.5, meanToThe(2)),
			ppml("variance rising in x", 0.5, lognormal(func(mu, x float64) float64 { return mu * math.Exp(x) })),
			ppml("counts, mostly 0", 0.5, overdispersed),
			ppml("unequal nodes, variance mu^1.5", 1.5, meanToThe(1.5)),
		},
	}
	t.designs[0].quickRuns = 200 * int(indicator(n == 25))
	return t
}

func linksTable() table {
	const runs = 500
	w := flowWorld{nodes: 30, law: logitLinks, spread: 0.4, correlation: 0.8}
	return table{
		title: "flows: directed links",
		about: "The same for logit links among 30 nodes, of density 0.4, whose shocks have the correlation 0.8 between directions. " +
			"The first three are methods of `penalized.Directed`, and the others of `betamodel.Directed`.",
		designs: []design{
			coverageDesign("PL", w, penalizedModel(penalized.PL), runs),
			coverageDesign("EC", w, penalizedModel(penalized.EC), runs),
			coverageDesign("Firth", w, penalizedModel(penalized.Firth), runs),
			coverageDesign("Trace", w, directedModel(betamodel.Logit, betamodel.Trace), runs),
			coverageDesign("LogDet", w, directedModel(betamodel.Logit, betamodel.LogDet), runs),
		},
	}
}

func otherModelsTable() table {
	const runs = 500
	games := func(rng *rand.Rand, eta, x, shock float64) (y, slope float64) {
		return logitLinks(rng, eta+linkThreshold, x, shock)
	}
	return table{
		title: "flows: other models",
		about: "The same for 40 undirected nodes, and for 30 players who meet twice, with the correlation 0.8. Amounts have the variance mu^2.",
		designs: []design{
			coverageDesign("Beta, links", flowWorld{nodes: 40, law: logitLinks, spread: 0.4, undirected: true}, undirectedModel(betamodel.Logit), runs),
			coverageDesign("Beta, amounts", flowWorld{nodes: 40, law: meanToThe(2), spread: 0.5, undirected: true}, undirectedModel(betamodel.Poisson), runs),
			coverageDesign("BradleyTerry", flowWorld{nodes: 30, law: games, spread: 0.4, correlation: 0.8, games: true}, gamesModel, runs),
		},
	}
}

func twoModeTable() table {
	const runs = 400
	links := flowWorld{nodes: 80, toNodes: 15, law: logitLinks, spread: 0.4}
	amounts := flowWorld{nodes: 80, toNodes: 15, law: meanToThe(2), spread: 0.5}
	return table{
		title: "flows: two modes",
		about: "The same for 80 by 15 nodes, with independent pairs. `Node` is then two-way clustering. Amounts have the variance mu^2.",
		designs: []design{
			coverageDesign("PL", links, penalizedModel(penalized.PL), runs),
			coverageDesign("Trace, logit", links, directedModel(betamodel.Logit, betamodel.Trace), runs),
			coverageDesign("PPML", amounts, directedModel(betamodel.Poisson, betamodel.Trace), runs),
		},
	}
}

func threeWayTable() table {
	t := table{
		title: "flows: three-way PPML",
		about: "Five periods, with `By` and `PairEffects`. The term is persistent and correlated with the effects, and its coefficient is 1. " +
			"The lognormal shocks have the correlation 0.3 between periods. The errors are of the kind `Dyad`.",
	}
	for power, name := range []string{"constant variance", "variance mu", "variance mu^2"} {
		t.designs = append(t.designs, threeWayDesign(name+", n = 25", 25, meanToThe(float64(power)), 500))
	}
	t.designs[0].quickRuns = 100
	t.designs = append(t.designs, threeWayDesign("constant variance, n = 50", 50, meanToThe(0), 300))
	return t
}

func threeWayDesign(name string, n int, outcome law, runs int) design {
	model := betamodel.Directed{Outcome: flowOutcome, X: flowTerms[:1], Family: betamodel.Poisson, By: "period", PairEffects: true, Options: alone}
	mle := model
	mle.Method = betamodel.MLE
	plain := mle
	plain.Errors.Uncorrected = true
	return design{name: name, runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		net, err := drawPanel(rng, n, outcome)
		if err != nil {
			return err
		}
		for name, m := range map[string]betamodel.Directed{"plain": plain, "MLE": mle, "Trace": model} {
			fit, err := m.Fit(ctx, net)
			if err == nil {
				o.estimate(name, fit.Coefficients().All()[0], 1)
				o[name+" x100"] = 100 * o[name]
			} else if unlessNoEstimate(err) != nil {
				return err
			}
		}
		return nil
	}, figures: []figure{
		{column: "MLE, mean bias x 100", outcome: "MLE x100", statistic: mean},
		{column: "Trace, mean bias x 100", outcome: "Trace x100", statistic: mean},
		{column: "MLE, sd x 100", outcome: "MLE x100", statistic: deviation},
		{column: "Trace, sd x 100", outcome: "Trace x100", statistic: deviation},
		{column: "MLE, coverage with uncorrected errors", outcome: "plain covers", statistic: share},
		{column: "MLE, coverage", outcome: "MLE covers", statistic: share},
		{column: "Trace, coverage", outcome: "Trace covers", statistic: share, reference: nominal},
	}}
}
