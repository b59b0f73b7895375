package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// WithSelfPairs adds to an edge list from Network the draws for each node's pair with itself.
func WithSelfPairs(drawn *dyadic.Network, column string, seed uint64, draw func(rng *rand.Rand, i int) float64) (*dyadic.Network, error) {
	net := frame.Open(drawn)
	b := frame.NewBuilder(net.Nodes, true, false)
	b.From, b.To = slices.Clone(net.From), slices.Clone(net.To)
	values := slices.Repeat([]float64{1}, net.Rows())
	if column != "" {
		copy(values, net.Find(column).Values)
	} else if net.Presence != nil {
		copy(values, net.Presence.Values)
	}
	rng := Stream(seed, net.Nodes.Len())
	for i := range net.Nodes.Len() {
		if value := draw(rng, i); value != 0 {
			b.Add(i, i)
			values = append(values, value)
		}
	}
	return finishEdges(b, net, column, values)
}
