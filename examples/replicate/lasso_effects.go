package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/lasso"
)

// An effectsDesign has three normal attributes, three 0/1 attributes, and perhaps more of the latter that do nothing.
type effectsDesign struct {
	name            string
	nodes, runs     int
	level, spread   float64 // the constant, and the deviation of the node effects
	undirected      bool
	unobserved      float64 // the share of dyads
	idle            int     // further 0/1 attributes
	holders         int     // the nodes that hold each idle attribute; 0 is half of them
	quickRuns       int
	independentRuns int    // of the reference figures
	independent     string // in the order of the table's rows
}

// truth returns the true terms, of which the first two are pair terms, with their coefficients.
func (d effectsDesign) truth() ([]dyadic.Term, map[string]float64) {
	x := []dyadic.Term{dyadic.Gaussian("a0_z"), dyadic.Same("b0"), dyadic.Sender("a0_z"), dyadic.Receiver("b0")}
	values := map[string]float64{"(constant)": d.level}
	if d.undirected {
		x[2], x[3] = dyadic.Sum("a0_z"), dyadic.Sum("b0")
	} else {
		values["mutual:(constant)"] = 1
	}
	for k, value := range []float64{0.8, 0.5, 0.3, 0.4} {
		values[x[k].String()] = value
	}
	return x, values
}

// candidates returns nodes with no link, and their terms.
func (d effectsDesign) candidates(rng *rand.Rand) (*dyadic.Network, []dyadic.Term, error) {
	var attributes []dyadic.Attribute
	for k := range 3 + d.idle {
		held := draws(d.nodes, func() float64 { return float64(rng.IntN(2)) })
		if k < 3 {
			attributes = append(attributes, dyadic.Numeric(fmt.Sprint("a", k), draws(d.nodes, rng.NormFloat64)))
		} else if d.holders > 0 {
			for i, rank := range rng.Perm(d.nodes) {
				held[i] = indicator(rank < d.holders)
			}
		}
		attributes = append(attributes, dyadic.Numeric(fmt.Sprint("b", k), held))
	}
	net, err := unlinked(d.nodes, !d.undirected, attributes...)
	if err != nil {
		return nil, nil, err
	}
	nodes, x, err := lasso.Candidates(net.Nodes())
	if err == nil {
		net, err = net.WithNodes(nodes)
	}
	return net, x, err
}

func (d effectsDesign) draw(ctx context.Context, rng *rand.Rand, empty *dyadic.Network) (*dyadic.Network, error) {
	first, second := draws(d.nodes, func() float64 { return d.spread * rng.NormFloat64() }), make([]float64, d.nodes)
	for i, effect := range first {
		second[i] = effect/2 + math.Sqrt(0.75)*d.spread*rng.NormFloat64()
	}
	x, values := d.truth()
	given := dyadic.Parameters{Coefficients: values, Effects: map[dyadic.Role][]float64{dyadic.RoleSender: first, dyadic.RoleReceiver: second}}
	if d.undirected {
		given.Effects = map[dyadic.Role][]float64{dyadic.RoleNode: first}
	}
	net, err := lasso.Model{X: x, NodeEffects: true, Options: alone}.Simulate(ctx, empty, given, rng.Uint64())
	if err != nil || d.unobserved == 0 {
		return net, err
	}
	seen, labels := map[[2]string]float64{}, net.Nodes().Labels()
	for i, from := range labels {
		for _, to := range labels[:i] {
			observed := indicator(rng.Float64() >= d.unobserved)
			seen[[2]string{from, to}], seen[[2]string{to, from}] = observed, observed
		}
	}
	return net.Where(dyadic.Func("seen", func(from, to string) float64 { return seen[[2]string{from, to}] }))
}

func (d effectsDesign) replicate(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
	net, candidates, err := d.candidates(rng)
	if err == nil {
		net, err = d.draw(ctx, rng, net)
	}
	if err != nil {
		return err
	}
	x, values := d.truth()
	for effects, prefix := range map[bool]string{true: "", false: "plain "} {
		fit, err := lasso.Model{X: candidates, NodeEffects: effects, Options: alone}.Fit(ctx, net)
		if err != nil {
			if err = unlessNoEstimate(err); err != nil {
				return err
			}
			continue
		}
		selected := fit.Selection().Terms
		noise := len(slices.DeleteFunc(slices.Clone(selected), func(name string) bool { return values[name] != 0 }))
		_, noted := fit.Summary().Note(lasso.NoteDegreeDifferences)
		o[prefix+"noise"], o[prefix+"noise terms"], o[prefix+"noted"] = indicator(noise > 0), float64(noise), indicator(noted)
		refit, hasRefit := fit.Refit()
		var found, covered [2]float64 // of pair terms and of node terms
		for k, term := range x {
			name := term.String()
			if o[fmt.Sprint(prefix, "found ", k)] = indicator(slices.Contains(selected, name)); hasRefit && slices.Contains(selected, name) {
				e, _ := refit.Coefficients().Get(name)
				found[k/2]++
				covered[k/2] += indicator(math.Abs(e.Value-values[name]) < 1.96*e.StdErr)
			}
		}
		o[prefix+"found pairs"] = (o[prefix+"found 0"] + o[prefix+"found 1"]) / 2
		for at, kind := range []string{"pair", "node"} {
			if found[at] > 0 {
				o[prefix+kind+" covers"] = covered[at] / found[at]
			}
		}
	}
	return nil
}

func lassoEffectsTable() table {
	t := table{title: "lasso: node effects", about: "BIC with `NodeEffects`, and without (plain). Three normal and three 0/1 attributes make 18 terms, or 12 if undirected. " +
		"The true ones are `gaussian` 0.8, `same` 0.5, a normal sender term 0.3 and a 0/1 receiver term 0.4; rho is 1 and the constant -3, or -4.5 if sparse. " +
		"There are 100 nodes, whose two effects are normal with a deviation of 0.7 and a correlation of 0.5. The incomplete design lacks half of its dyads. " +
		"The rare one adds 6 idle attributes, each held by 3 nodes, and that of 216 terms adds 66, on 200 nodes. Coverage is that of the refit, for the true terms that were selected."}
	for _, d := range []effectsDesign{
		{name: "no effects", nodes: 100, runs: 200, level: -3, independentRuns: 300, independent: ".03 .09 - - - 1.00 1.00 1.00"},
		{name: "effects", nodes: 100, runs: 200, quickRuns: 30, level: -3, spread: 0.7, independentRuns: 300, independent: ".06 .90 - - 1.00 1.00 .87 .43"},
		{name: "sparse", nodes: 100, runs: 200, level: -4.5, spread: 0.7, independentRuns: 300, independent: ".04 .66 - - - .98 .58 .25"},
		{name: "undirected", nodes: 100, runs: 200, level: -3, spread: 0.7, undirected: true},
		{name: "incomplete", nodes: 100, runs: 200, level: -3, spread: 0.7, unobserved: 0.5},
		{name: "rare", nodes: 100, runs: 200, level: -3, spread: 0.7, idle: 6, holders: 3},
		{name: "216 terms", nodes: 200, runs: 40, level: -3, spread: 0.7, idle: 66},
	} {
		figures := []figure{
			{column: "fits with a noise term", outcome: "noise", statistic: share},
			{column: "the same, plain", outcome: "plain noise", statistic: share},
			{column: "noise terms in a fit", outcome: "noise terms", statistic: mean},
			{column: "the same, plain", outcome: "plain noise terms", statistic: mean},
			{column: "plain fits with the note on degrees", outcome: "plain noted", statistic: share},
			{column: "pair terms found", outcome: "found pairs", statistic: share},
			{column: "normal node term found", outcome: "found 2", statistic: share},
			{column: "0/1 node term found", outcome: "found 3", statistic: share},
			{column: "coverage, pair terms", outcome: "pair covers", statistic: mean},
			{column: "coverage, node terms", outcome: "node covers", statistic: mean},
			{column: "the same, plain", outcome: "plain node covers", statistic: mean},
		}
		for at, reference := range quotes(d.independentRuns, d.independent) {
			figures[at].reference = reference
		}
		t.designs = append(t.designs, design{name: d.name, runs: d.runs, quickRuns: d.quickRuns, replicate: d.replicate, figures: figures})
	}
	return t
}
