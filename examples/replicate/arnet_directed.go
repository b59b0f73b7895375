package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
)

var directedTruth = map[string]float64{"a": 6, "b": 3, "form:R": 0.5, "form:same(group)": 0.3, "dissolve:R": -0.4, "dissolve:same(group)": -0.3}

// survey returns a directed series without links, in which a quarter of the nodes join late and a quarter leave early.
func survey(p, n int) (*dyadic.Series, error) {
	groups := make([]float64, p)
	for i := range groups {
		groups[i] = float64(i % 2)
	}
	blank, err := unlinked(p, true, dyadic.Numeric("group", groups))
	if err != nil {
		return nil, err
	}
	series, err := dyadic.NewSeries(nil, slices.Repeat([]*dyadic.Network{blank}, n)...)
	if err != nil {
		return nil, err
	}
	var spells []dyadic.Spell
	for i := range p / 4 {
		spells = append(spells, dyadic.Spell{Node: fmt.Sprint(i), First: fmt.Sprint(n / 4)}, dyadic.Spell{Node: fmt.Sprint(p - 1 - i), Last: fmt.Sprint(3 * n / 4)})
	}
	return series.WithPresence(spells)
}

func directedDesign(p, n, runs int) design {
	m := arnet.Model{X: []dyadic.Term{dyadic.Same("group")}, Options: alone}
	xi, eta := slices.Repeat([]float64{0.42}, p), slices.Repeat([]float64{0.8}, p)
	given := dyadic.Parameters{Coefficients: directedTruth, Effects: map[dyadic.Role][]float64{
		arnet.RoleXiSender: xi, arnet.RoleXiReceiver: xi, arnet.RoleEtaSender: eta, arnet.RoleEtaReceiver: eta,
	}}
	return design{name: fmt.Sprint(n, " snapshots"), runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		series, err := survey(p, n)
		if err == nil {
			series, err = m.Simulate(ctx, series, given, rng.Uint64())
		}
		if err != nil {
			return err
		}
		fit, err := m.Fit(ctx, series)
		if err != nil {
			return unlessNoEstimate(err)
		}
		for _, e := range fit.Coefficients().All() {
			o.estimate("Joint, "+e.Name, e, directedTruth[e.Name])
		}
		corrected, err := fit.Jackknife(ctx)
		if err != nil {
			return unlessNoEstimate(err)
		}
		for _, e := range corrected.All() {
			o.estimate("Jackknife, "+e.Name, e, directedTruth[e.Name])
		}
		return nil
	}}
}

func directedTable() table {
	t := table{
		title: "arnet: directed series",
		about: "Bias and coverage on 30 nodes, of which a quarter join late and a quarter leave early, from a first snapshot without links. " +
			"The true a and b are 6 and 3, reciprocity is 0.5 in formation and -0.4 in dissolution, and `same(group)` 0.3 and -0.3. " +
			"The paper has no such design, so the coverage of reciprocity and of the term is held to the nominal level.",
	}
	for _, n := range []int{40, 120} {
		d := directedDesign(30, n, 100)
		add := func(name string, nominal quote) {
			d.figures = append(d.figures, figure{column: name + ": bias", outcome: name, statistic: mean},
				figure{column: "coverage", outcome: name + " covers", statistic: share, reference: nominal})
		}
		for _, name := range []string{"Joint, a", "Jackknife, a", "Joint, b", "Jackknife, b"} {
			add(name, quote{})
		}
		for _, name := range []string{"form:R", "form:same(group)", "dissolve:R", "dissolve:same(group)"} {
			add("Joint, "+name, quote{text: ".950"})
		}
		t.designs = append(t.designs, d)
	}
	return t
}
