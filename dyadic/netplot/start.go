package netplot

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// A start holds the first coordinates of the nodes, x and y in turn, between 0 and 1. Gonum's
// layout takes no start but draws one from a source of random numbers, so a start poses as that.
type start []float64

// Uint64 implements rand.Source, so that Float64, which scales the low 53 bits, gives the next coordinate.
func (s *start) Uint64() uint64 {
	next := (*s)[0]
	*s = (*s)[1:]
	return uint64(next * (1 << 53))
}

// newStart averages random coordinates over neighbours, which brings communities together. From
// a purely random start, the nodes of a large network jam before they have sorted themselves.
func newStart(c component, rng *rand.Rand) *start {
	const rounds = 50
	count, position := len(c.nodes), map[int64]int{}
	var axes [2][]float64
	for k, n := range c.nodes {
		position[n.ID()], axes[0], axes[1] = k, append(axes[0], rng.Float64()), append(axes[1], rng.Float64())
	}
	s := make(start, 2*count)
	for a, axis := range axes {
		for range rounds {
			for k, n := range c.nodes {
				sum := 0.0
				for _, other := range c.neighbours[n.ID()] {
					sum += axis[position[other.ID()]]
				}
				axis[k] = (axis[k] + sum/float64(len(c.neighbours[n.ID()]))) / 2
			}
			// The second axis must not repeat the first, and neither may shrink to a point.
			floats.AddConst(-stat.Mean(axis, nil), axis)
			if a == 1 {
				floats.AddScaled(axis, -floats.Dot(axis, axes[0]), axes[0])
			}
			floats.Scale(1/cmp.Or(floats.Norm(axis, 2), 1), axis)
		}
		// Ranks spread the nodes evenly, and keep any two apart.
		order := vec.Indices(count)
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(axis[i], axis[j]) })
		for rank, k := range order {
			s[2*k+a] = (float64(rank) + 0.9*rng.Float64()) / float64(count)
		}
	}
	return &s
}
