package penalized_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// withLevels returns the dense network, whose attribute group has 8 levels and whose column zone has 51, at random.
func withLevels(nodes int, unlisted float64) *dyadic.Network {
	recipe := testnet.Dense(nodes)
	recipe.Unlisted = unlisted
	drawn, rng := recipe.Draw(), rand.New(rand.NewPCG(2, 3))
	for i := range drawn.Group {
		drawn.Group[i] = fmt.Sprint("g", rng.IntN(8))
	}
	zones := make([]int, len(drawn.Rows))
	for row := range zones {
		zones[row] = rng.IntN(51)
	}
	return check.Must(drawn.Network().With(dyadic.Numeric("zone", zones)))
}

// compareFits fits two lists of terms by turns, and reports the best time and the memory of each, with the ratio of the times.
func compareFits(b *testing.B, net *dyadic.Network, model penalized.Directed, texts ...string) (ratio float64) {
	best, bytes := [2]time.Duration{time.Hour, time.Hour}, [2]uint64{}
	var iterations [2]int
	for b.Loop() {
		for at, text := range texts {
			model.X = terms(text)
			bytes[at] = check.Allocated(func() {
				start := time.Now()
				iterations[at] = check.Must(model.Fit(b.Context(), net)).Summary().Iterations
				best[at] = min(best[at], time.Since(start))
			})
		}
	}
	for at, name := range []string{"expansion", "other"} {
		b.ReportMetric(best[at].Seconds(), name+"-s")
		b.ReportMetric(float64(iterations[at]), name+"-iterations")
		b.ReportMetric(float64(bytes[at])/1e6, name+"-MB")
	}
	ratio = float64(best[0]) / float64(best[1])
	b.ReportMetric(ratio, "ratio")
	return ratio
}

func BenchmarkExpansions(b *testing.B) {
	net, model := withLevels(2000, 0), penalized.Directed{Outcome: link}
	b.Run("mix against same", func(b *testing.B) {
		if ratio := compareFits(b, net, model, "mix(group)", "same(group)"); ratio > 5 {
			b.Errorf("mix costs %.1f times as much as same, and the target is 5", ratio)
		}
	})
	var dummies []string
	for zone := range 50 {
		dummies = append(dummies, fmt.Sprintf(`is(zone,"%d")`, 1+zone))
	}
	b.Run("factor against its dummies", func(b *testing.B) { compareFits(b, net, model, "factor(zone)", strings.Join(dummies, ",")) })
	// Dummies are kept as bits only in tiles that have all their pairs.
	b.Run("the same with gaps", func(b *testing.B) {
		compareFits(b, withLevels(1000, 0.01), model, "factor(zone)", strings.Join(dummies, ","))
	})
}
