package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/penalized"
)

var (
	tradeModel = penalized.Reciprocal{
		Outcome: dyadic.Column("exports"),
		X:       []dyadic.Term{dyadic.Log(dyadic.Column("distance")), dyadic.Same("language")},
		Z:       []dyadic.Term{dyadic.Same("language")},
	}
	truth = map[string]float64{"log(distance)": -1, "same(language)": 0.8, "mutual:(constant)": 1.5, "mutual:same(language)": -0.5}
)

// simulateTrade draws trade among made-up countries. The largest export to
// everyone and the smallest to no one, which makes them boundary nodes.
func simulateTrade(ctx context.Context) (*dyadic.Network, error) {
	const n = 120
	rng := rand.New(rand.NewPCG(1, 2))
	var names, language []string
	var x, y, exporter, importer []float64
	for i := range n {
		names, language = append(names, fmt.Sprintf("C%03d", i+1)), append(language, fmt.Sprint(rng.IntN(5)))
		x, y = append(x, 10*rng.Float64()), append(y, 10*rng.Float64())
		size := rng.NormFloat64()
		exporter, importer = append(exporter, 2.5*size), append(importer, 0.5+size/2+rng.NormFloat64()/2)
	}
	nodes, err := dyadic.NewNodes(names, dyadic.Categorical("language", language))
	if err != nil {
		return nil, err
	}
	table := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Nodes: nodes, Columns: []string{"distance"}}
	for i := range n {
		for j := range n {
			if i != j {
				table.Add(names[i], names[j], math.Hypot(x[i]-x[j], y[i]-y[j]))
			}
		}
	}
	pairs, err := table.Build()
	if err != nil {
		return nil, err
	}
	effects := map[dyadic.Role][]float64{dyadic.RoleSender: exporter, dyadic.RoleReceiver: importer}
	return tradeModel.Simulate(ctx, pairs, dyadic.Parameters{Coefficients: truth, Effects: effects}, 1)
}
