package testnet

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// Spatial is a sparse edge list with hubs, whose links are mostly short and often returned. Its nodes have:
//
//   - age, the same in whole years, and gappy, which lacks a few;
//   - x and y, and lat and lon, with half the nodes in one town, and blockX and blockY, which are rounded;
//   - group, of 3 equal values; school, of many; and major, which is 1 for nine in ten. Links avoid equal values of major.
func Spatial(n int, directed bool) *dyadic.Network {
	rng, labels, columns := rand.New(rand.NewPCG(5, 6)), make([]string, n), map[string][]float64{}
	pull := []float64{0}
	for i := range n {
		age, x, y := 25+40*rng.Float64(), 100*rng.Float64(), 100*rng.Float64()
		if i%2 == 0 {
			x, y = 30+3*rng.NormFloat64(), 60+3*rng.NormFloat64()
		}
		values := map[string]float64{
			"age": age, "years": math.Floor(age), "gappy": age, "x": x, "y": y, "lat": 20 + y/2, "lon": 150 + x,
			"blockX": math.Round(x), "blockY": math.Round(y), "group": float64(rng.IntN(3)), "major": float64(min(rng.IntN(10), 1)),
		}
		// A third of the nodes share one school, and the rest have small ones.
		if values["school"] = float64(i % 3 * (1 + i/40)); i%500 == 7 {
			values["gappy"] = math.NaN()
		}
		for name, v := range values {
			columns[name] = append(columns[name], v)
		}
		labels[i], pull = fmt.Sprint("n", i), append(pull, pull[i]+math.Exp(rng.ExpFloat64()/1.5))
	}
	var attributes []dyadic.Attribute
	for name, values := range columns {
		attributes = append(attributes, dyadic.Numeric(name, values))
	}
	b := dyadic.Builder{Directed: directed, Nodes: check.Must(dyadic.NewNodes(labels, attributes...))}
	draw := func() int {
		at, _ := slices.BinarySearch(pull[1:], rng.Float64()*pull[n])
		return at
	}
	for range 60 * n {
		i, j := draw(), draw()
		gap := func(name string) float64 { return math.Abs(columns[name][i] - columns[name][j]) }
		if i == j || rng.Float64() > math.Exp(gap("major")-1-gap("age")/20)/math.Sqrt(1+math.Hypot(gap("x"), gap("y"))/5) {
			continue
		}
		if b.Add(labels[i], labels[j]); directed && rng.IntN(50) == 0 {
			b.Add(labels[j], labels[i])
		}
	}
	return check.Must(b.Build())
}
