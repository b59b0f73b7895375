package golden

import (
	"fmt"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// cases holds what to record, by name. The name of a case starts with "fails" if and only if its fit must.
type cases map[string]func(*record)

func on[R dyadic.Result](data recipe, model dyadic.Estimator[*dyadic.Network, R]) func(*record) {
	return func(r *record) { observe(r, model, data.network()) }
}

func over(data recipe, length int, model dyadic.Estimator[*dyadic.Series, *arnet.Result]) func(*record) {
	return func(r *record) { observe(r, model, data.series(length)) }
}

func terms(text string) []dyadic.Term { return must(dyadic.ParseTerms(text)) }

var (
	y, trials = dyadic.Column("y"), dyadic.Column("trials")
	columns   = terms("dist, met")
	discrete  = terms("same(group)")
	oneStep   = dyadic.Options{MaxIterations: 1}
)

func penalizedCases() cases {
	type (
		reciprocal = penalized.Reciprocal
		directed   = penalized.Directed
		undirected = penalized.Undirected
	)
	arcs, pairs := recipe{seed: 1, nodes: 26, directed: true, mutual: 0.8, level: -0.6}, recipe{seed: 2, nodes: 26, level: -0.4}
	boundaryArcs, boundaryPairs := recipe{seed: 3, nodes: 24, directed: true, boundary: true}, recipe{seed: 4, nodes: 24, boundary: true}
	holes := recipe{seed: 5, nodes: 70, directed: true, mutual: 0.5, unlisted: 0.3, missing: 0.05, untidy: true}
	mergedArcs := recipe{seed: 6, nodes: 300, directed: true, edges: true, level: -5, spread: -0.3, mutual: 2}
	mergedPairs := recipe{seed: 7, nodes: 200, edges: true, level: -4}
	c := cases{
		"Reciprocal-holes":            on(holes, reciprocal{Outcome: y, X: columns}),
		"Reciprocal-boundary":         on(boundaryArcs, reciprocal{Outcome: y, X: columns}),
		"Reciprocal-reference":        on(arcs, reciprocal{Outcome: y, X: columns, Reference: "n5"}),
		"Reciprocal-NoMutualConstant": on(arcs, reciprocal{Outcome: y, X: columns[:1], Z: discrete, NoMutualConstant: true}),
		"Reciprocal-merged":           on(mergedArcs, reciprocal{X: discrete}),
		"Directed-holes":              on(holes, directed{Outcome: y, X: columns}),
		"Directed-edges":              on(recipe{seed: 8, nodes: 40, directed: true, edges: true, level: -1.5}, directed{X: terms("absdiff(age), same(group)")}),
		"Directed-trim":               on(boundaryArcs, directed{Outcome: y, X: columns, Method: penalized.EC, Trim: true}),
		"Directed-two-parts":          on(recipe{seed: 9, nodes: 36, directed: true, layout: twoParts}, directed{Outcome: y, X: columns}),
		"Directed-merged-trim":        on(mergedArcs, directed{X: discrete, Method: penalized.MLE, Trim: true}),
		"Undirected-boundary-Firth":   on(boundaryPairs, undirected{Outcome: y, X: columns, Method: penalized.Firth}),
		"Undirected-trim":             on(boundaryPairs, undirected{Outcome: y, X: columns, Trim: true}),
		"Undirected-bipartite":        on(recipe{seed: 10, nodes: 40, layout: bipartite}, undirected{Outcome: y, X: columns}),
		"Undirected-no-terms":         on(pairs, undirected{Outcome: y}),
		"Undirected-merged-reference": on(mergedPairs, undirected{X: discrete, Reference: "n9"}),
		"fails-boundary":              on(boundaryArcs, directed{Outcome: y, X: columns, Method: penalized.MLE}),
		"fails-absorbed":              on(arcs, directed{Outcome: y, X: terms("dist, sender(age)")}),
		"fails-collinear":             on(pairs, undirected{Outcome: y, X: terms("met, dist, abs(dist)")}),
		"fails-separation":            on(pairs, undirected{Outcome: y, X: terms("dist, leak"), Method: penalized.MLE}),
		"fails-asymmetric":            on(arcs, reciprocal{Outcome: y, Z: terms("met")}),
		"fails-reference":             on(pairs, undirected{Outcome: y, Reference: "nobody"}),
		"fails-iterations":            on(arcs, reciprocal{Outcome: y, X: columns, Options: oneStep}),
		"fails-Conditional":           on(arcs, directed{Outcome: y, Method: penalized.Conditional}),
	}
	for _, m := range []penalized.Method{penalized.PL, penalized.MLE, penalized.EC, penalized.Firth, penalized.Conditional} {
		c[fmt.Sprint("Reciprocal-", m)] = on(arcs, reciprocal{Outcome: y, X: columns, Z: discrete, Method: m})
		c[fmt.Sprint("Directed-", m)] = on(arcs, directed{Outcome: y, X: columns, Method: m})
		c[fmt.Sprint("Undirected-", m)] = on(pairs, undirected{Outcome: y, X: columns, Method: m})
	}
	return c
}

func betamodelCases() cases {
	type (
		beta = betamodel.Beta
		duel = betamodel.BradleyTerry
	)
	pairs, games := recipe{seed: 20, nodes: 24}, recipe{seed: 21, nodes: 14, directed: true, games: 300}
	unbeaten := recipe{seed: 22, nodes: 14, directed: true, games: 200, boundary: true}
	c := cases{
		"Beta-holes":             on(recipe{seed: 23, nodes: 70, outcome: binomial, unlisted: 0.3, missing: 0.05, noTrials: 0.05, untidy: true}, beta{Outcome: y, Trials: trials, X: columns}),
		"Beta-list":              on(recipe{seed: 24, nodes: 150, outcome: binomial, unlisted: 0.95, missing: 0.02}, beta{Outcome: y, Trials: trials, X: columns}),
		"Beta-list-Poisson":      on(recipe{seed: 25, nodes: 150, outcome: counted, unlisted: 0.95}, beta{Outcome: y, X: columns, Family: betamodel.Poisson}),
		"Beta-edges":             on(recipe{seed: 26, nodes: 40, edges: true, level: -1.5}, beta{X: terms("absdiff(age), same(group)")}),
		"Beta-merged":            on(recipe{seed: 27, nodes: 1010, edges: true, level: -5, spread: -0.2}, beta{X: discrete}),
		"Beta-list-large":        on(recipe{seed: 36, nodes: 1010, outcome: continuous, unlisted: 0.99}, beta{Outcome: y, X: columns, Family: betamodel.Gaussian, Method: betamodel.MLE}),
		"Beta-warm-start":        on(recipe{seed: 37, nodes: 310, edges: true, level: -2.5}, beta{X: discrete, Family: betamodel.Probit}),
		"Beta-overdispersed":     on(recipe{seed: 38, nodes: 24, outcome: counted, decades: 1}, beta{Outcome: y, X: columns, Family: betamodel.Poisson}),
		"Beta-boundary":          on(recipe{seed: 28, nodes: 24, boundary: true}, beta{Outcome: y, X: columns}),
		"Beta-bipartite":         on(recipe{seed: 29, nodes: 36, layout: bipartite}, beta{Outcome: y, X: columns}),
		"Beta-two-parts":         on(recipe{seed: 30, nodes: 24, layout: twoParts, outcome: continuous}, beta{Outcome: y, X: columns, Family: betamodel.Gaussian}),
		"Beta-no-terms":          on(pairs, beta{Outcome: y}),
		"BradleyTerry-ties":      on(recipe{seed: 31, nodes: 14, directed: true, games: 200, outcome: binomial, ties: 0.2, noTrials: 0.05, missing: 0.05}, duel{Outcome: y, Trials: trials, X: columns}),
		"BradleyTerry-winners":   on(recipe{seed: 32, nodes: 14, directed: true, games: 150, edges: true}, duel{}),
		"BradleyTerry-unbeaten":  on(unbeaten, duel{Outcome: y, X: columns}),
		"BradleyTerry-prior":     on(unbeaten, duel{Outcome: y, X: columns, Prior: 1}),
		"BradleyTerry-ratings":   on(unbeaten, duel{Outcome: y, Family: betamodel.Probit, Prior: 0.5}),
		"BradleyTerry-two-parts": on(recipe{seed: 33, nodes: 17, directed: true, games: 500, layout: twoParts}, duel{Outcome: y, X: columns}),
		"fails-absorbed":         on(pairs, beta{Outcome: y, X: terms("dist, sum(age)")}),
		"fails-collinear":        on(games, duel{Outcome: y, X: terms("met, dist, abs(dist)")}),
		"fails-separation":       on(pairs, beta{Outcome: y, X: terms("dist, leak")}),
		"fails-outcome":          on(recipe{seed: 34, nodes: 8, outcome: continuous}, beta{Outcome: y}),
		"fails-no-links":         on(recipe{seed: 35, nodes: 8, level: -30}, beta{Outcome: y, X: columns}),
		"fails-directed":         on(games, beta{Outcome: y}),
		"fails-iterations":       on(pairs, beta{Outcome: y, X: columns, Options: oneStep}),
	}
	for family, kind := range map[betamodel.Family]outcome{betamodel.Logit: binary, betamodel.Probit: binary, betamodel.Gaussian: continuous, betamodel.Poisson: counted} {
		pairs.outcome, games.outcome = kind, kind
		for _, m := range []betamodel.Method{betamodel.Trace, betamodel.LogDet, betamodel.MLE} {
			c[fmt.Sprint("Beta-", family, "-", m)] = on(pairs, beta{Outcome: y, X: columns, Family: family, Method: m})
			c[fmt.Sprint("BradleyTerry-", family, "-", m)] = on(games, duel{Outcome: y, X: columns, Family: family, Method: m})
		}
	}
	return c
}

func lassoCases() cases {
	arcs, pairs := recipe{seed: 40, nodes: 40, directed: true, mutual: 1, level: -1}, recipe{seed: 41, nodes: 40, level: -1}
	x, uneven := terms("dist, same(group), absdiff(age)"), recipe{seed: 46, nodes: 40, directed: true, mutual: 1, level: -1, spread: 0.7}
	c := cases{
		"MLE":                on(arcs, lasso.Model{Outcome: y, X: columns, Method: lasso.MLE}),
		"Lambda":             on(arcs, lasso.Model{Outcome: y, X: x, Lambda: 3, PenalizeAll: true}),
		"NoReciprocity":      on(arcs, lasso.Model{Outcome: y, X: x, NoReciprocity: true}),
		"undirected":         on(pairs, lasso.Model{Outcome: y, X: terms("dist, met, abs(dist)")}),
		"holes":              on(recipe{seed: 42, nodes: 70, directed: true, unlisted: 0.3, missing: 0.05, untidy: true}, lasso.Model{Outcome: y, X: columns}),
		"merged":             on(recipe{seed: 43, nodes: 150, directed: true, edges: true, level: -3, mutual: 1}, lasso.Model{X: terms("same(group), sender(tier)")}),
		"no-refit":           on(pairs, lasso.Model{Outcome: y, X: terms("dist, leak")}),
		"fails-separation":   on(pairs, lasso.Model{Outcome: y, X: terms("dist, leak"), Method: lasso.MLE}),
		"effects":            on(uneven, lasso.Model{Outcome: y, X: terms("dist, same(group), absdiff(age), sender(age), receiver(factor(group))"), NodeEffects: true}),
		"effects-MLE":        on(uneven, lasso.Model{Outcome: y, X: terms("dist, mix(group), diff(age)"), NodeEffects: true, NoReciprocity: true, Method: lasso.MLE}),
		"effects-undirected": on(pairs, lasso.Model{Outcome: y, X: terms("dist, met, sender(age), receiver(age)"), NodeEffects: true, Criterion: lasso.AIC}),
		"effects-holes":      on(recipe{seed: 42, nodes: 70, directed: true, unlisted: 0.3, missing: 0.05, untidy: true}, lasso.Model{Outcome: y, X: x, NodeEffects: true, Lambda: 3}),
		"fails-few-nodes":    on(recipe{seed: 45, nodes: 9}, lasso.Model{Outcome: y, X: columns, NodeEffects: true}),
		"fails-no-links":     on(recipe{seed: 44, nodes: 8, level: -30}, lasso.Model{Outcome: y, X: columns}),
	}
	for _, criterion := range []lasso.Criterion{lasso.BIC, lasso.NBIC, lasso.AIC} {
		c[criterion.String()] = on(arcs, lasso.Model{Outcome: y, X: x, Criterion: criterion})
	}
	return c
}

func eigenregCases() cases {
	type model = eigenreg.Model
	pairs := recipe{seed: 50, nodes: 30, outcome: continuous, spread: 0.6, interaction: 1}
	holes := recipe{seed: 51, nodes: 70, outcome: continuous, spread: 0.6, interaction: -1, unlisted: 0.3, missing: 0.05, untidy: true}
	c := cases{
		"Auto-additive":    on(recipe{seed: 52, nodes: 30, outcome: continuous}, model{Outcome: y, X: columns}),
		"Auto-no-effects":  on(recipe{seed: 53, nodes: 30, outcome: continuous, spread: -0.4}, model{Outcome: y, X: terms("dist, same(group)")}),
		"holes-robust":     on(holes, model{Outcome: y, X: columns, Robust: true}),
		"holes-Additive":   on(holes, model{Outcome: y, X: columns, Method: eigenreg.Additive, Robust: true}),
		"rank-2":           on(recipe{seed: 54, nodes: 30, outcome: continuous, spread: 0.6, interaction: 1, level: 2}, model{Outcome: y, X: columns, Rank: 2}),
		"NoBiasCorrection": on(pairs, model{Outcome: y, X: columns, Method: eigenreg.TwoStep, NoBiasCorrection: true}),
		"fails-holes":      on(holes, model{Outcome: y, X: columns, Method: eigenreg.TwoStep}),
		"fails-collinear":  on(pairs, model{Outcome: y, X: terms("met, dist, abs(dist)")}),
		"fails-absorbed":   on(pairs, model{Outcome: y, X: terms("dist, sum(age)"), Method: eigenreg.Additive}),
	}
	for _, m := range []eigenreg.Method{eigenreg.Auto, eigenreg.LeastSquares, eigenreg.TwoStep, eigenreg.Iterated, eigenreg.OLS, eigenreg.Additive} {
		c[m.String()] = on(pairs, model{Outcome: y, X: columns, Method: m})
	}
	return c
}

func arnetCases() cases {
	data := recipe{seed: 60, nodes: 14}
	c := cases{
		"fixed-node":   over(recipe{seed: 61, nodes: 14, boundary: true}, 80, arnet.Model{}),
		"Persistence":  over(recipe{seed: 63, nodes: 14, inertia: 0.5, level: -1}, 80, arnet.Model{Dynamics: arnet.Persistence}),
		"GlobalAR":     over(data, 10, arnet.GlobalAR{}),
		"EdgewiseAR":   over(data, 10, arnet.EdgewiseAR{}),
		"EdgewiseMean": over(data, 10, arnet.EdgewiseMean{}),
		"DegreeMean":   over(data, 10, arnet.DegreeMean{}),
		"fails-short":  over(data, 3, arnet.Model{Dynamics: arnet.Persistence}),
		"fails-empty":  over(recipe{seed: 62, nodes: 8, level: -30}, 6, arnet.Model{}),
	}
	for _, dynamics := range []arnet.Builtin{arnet.Transitivity, arnet.SplitTransitivity, arnet.Degree, arnet.Logistic} {
		c[dynamics.String()] = over(data, 40, arnet.Model{Dynamics: dynamics})
	}
	arcs, x := recipe{seed: 64, nodes: 12, directed: true, level: -0.5}, []dyadic.Term{dyadic.AbsDiff("age")}
	c["terms"], c["directed-DegreeMean"] = over(recipe{seed: 65, nodes: 14, level: -0.5}, 40, arnet.Model{X: x}), over(arcs, 10, arnet.DegreeMean{})
	c["directed"], c["directed-Logistic"] = over(arcs, 30, arnet.Model{X: x}), over(arcs, 30, arnet.Model{Dynamics: arnet.Logistic, X: x})
	for _, m := range []arnet.Method{arnet.Initial, arnet.Moments, arnet.Projected} {
		c[m.String()] = over(data, 40, arnet.Model{Method: m})
	}
	return c
}
