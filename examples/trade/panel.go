package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
)

var truth = map[string]float64{"log(distance)": -1, "treaty": 0.3}

const (
	countries = 40
	years     = 10
	firstYear = 2011
)

type country struct {
	name               string
	x, y, size, growth float64
}

// simulatePanel draws the trade of made-up countries. Their friendship is unobserved, and brings both trade and an early treaty.
func simulatePanel() (*dyadic.Network, error) {
	rng := rand.New(rand.NewPCG(1, 2))
	table := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"year", "distance", "treaty", "flow"}}
	var world []country
	for i := range countries {
		a := country{fmt.Sprintf("C%02d", i+1), rng.NormFloat64(), rng.NormFloat64(), 0.7 * rng.NormFloat64(), 0.03 * rng.NormFloat64()}
		for _, b := range world {
			distance, friendship := 0.3+math.Hypot(a.x-b.x, a.y-b.y), 0.5*rng.NormFloat64()
			signed := years * (0.8 - friendship + 0.3*rng.NormFloat64())
			for year := 0.0; year < years; year++ {
				treaty := 0.0
				if year >= signed {
					treaty = 1
				}
				mean := math.Exp(a.size + b.size + year*(a.growth+b.growth) + friendship + truth["log(distance)"]*math.Log(distance) + truth["treaty"]*treaty)
				table.Add(a.name, b.name, firstYear+year, distance, treaty, shipments(rng, mean))
				table.Add(b.name, a.name, firstYear+year, distance, treaty, shipments(rng, mean))
			}
		}
		world = append(world, a)
	}
	return table.Build()
}

// shipments draws an amount with the given mean. It is a sum of consignments of random value, so small flows are often zero.
func shipments(rng *rand.Rand, mean float64) (amount float64) {
	const meanValue = 0.2
	for arrival := rng.ExpFloat64(); arrival < mean/meanValue; arrival += rng.ExpFloat64() {
		amount += meanValue * rng.ExpFloat64()
	}
	return amount
}
