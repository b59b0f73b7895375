package testnet

import (
	"math"
	"slices"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// Tiny draws a table of up to 12 nodes that may be empty, complete,
// disconnected or full of holes, and may have an extreme distance.
func Tiny(t *rapid.T) *Table {
	table := Recipe{
		Nodes: rapid.IntRange(0, 12).Draw(t, "fewer nodes"), Seed: rapid.Uint64().Draw(t, "seed"), Directed: rapid.Bool().Draw(t, "directed"),
		Effect: rapid.SampledFrom([]float64{0, -1, -30, 30}).Draw(t, "effect"), Mutual: 1,
		Unlisted: rapid.SampledFrom([]float64{0, 0.2, 0.7, 1}).Draw(t, "holes"),
	}
	table.Nodes = 12 - table.Nodes // rapid favours small draws
	drawn := table.Draw()
	if rapid.IntRange(0, 4).Draw(t, "disconnected") == 4 {
		drawn.Rows = slices.DeleteFunc(drawn.Rows, func(r Row) bool { return r.From%2 != r.To%2 })
	}
	if len(drawn.Rows) > 0 {
		first := &drawn.Rows[0].Distance
		*first = rapid.SampledFrom([]float64{*first, *first, 1e6, -1e99, 1e300, math.NaN(), math.Inf(1)}).Draw(t, "extreme")
	}
	return drawn
}

// CheckInvariance wants the same z-statistics after the table is shuffled, and after its distances are rescaled.
func (t *Table) CheckInvariance(rt *rapid.T, fit func(*dyadic.Network) []dyadic.Estimate) {
	zs := func() []float64 {
		estimates := fit(t.Network())
		values := check.Zs(estimates)
		for k, e := range estimates {
			if check.HeldAtZero(e) {
				values[k] = 0
			}
		}
		return values
	}
	want := zs()
	t.Shuffle(rapid.Uint64().Draw(rt, "shuffle"))
	check.Near(rt, "shuffled", want, zs(), 1e-6)
	scale := rapid.SampledFrom([]float64{1e9, 1e-9}).Draw(rt, "scale")
	for r := range t.Rows {
		t.Rows[r].Distance *= scale
	}
	check.Near(rt, "rescaled", want, zs(), 1e-6)
}
