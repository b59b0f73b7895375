package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// A heterogeneity draws node effects as in Graham's designs, which two of the
// papers borrow: a level that depends on a trait of -1 or 1, plus a centred Beta draw.
type heterogeneity struct {
	name      string
	low, high float64
}

func traits(rng *rand.Rand, n int) []float64 {
	return draws(n, func() float64 { return float64(2*rng.IntN(2) - 1) })
}

func (h heterogeneity) effects(rng *rand.Rand, traits []float64) []float64 {
	noise := distuv.Beta{Alpha: 1, Beta: 1, Src: rng}
	if h.low != h.high {
		noise.Alpha, noise.Beta = 0.25, 0.75
	}
	effects := draws(len(traits), noise.Rand)
	for i, trait := range traits {
		effects[i] += h.low + (h.high-h.low)*math.Max(0, trait) - noise.Mean()
	}
	return effects
}
