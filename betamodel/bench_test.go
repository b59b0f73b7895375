package betamodel_test

import (
	"fmt"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
)

// BenchmarkTennis ranks a season's players, with standard errors, beside BradleyTerry2.
func BenchmarkTennis(b *testing.B) {
	net := expected.Data{Reader: "pairs", File: "tennis.csv", From: "winner", To: "loser", Directed: true}.Network(b)
	work := func() {
		fit := check.Must(betamodel.BradleyTerry{Trials: dyadic.Column("wins")}.Fit(b.Context(), net))
		check.Must(fit.Ranking(b.Context(), betamodel.RankingOptions{}))
	}
	for b.Loop() {
		work()
	}
	yardstick.Peer(b, work, "BradleyTerry2", `
		d <- read.csv(args[1]); players <- sort(unique(c(d$winner, d$loser)))
		d$winner <- factor(d$winner, players); d$loser <- factor(d$loser, players)
		timed(BTm(cbind(wins, 0), winner, loser, data = d))`, expected.Path(b, "tennis.csv"))
}

// BenchmarkComplete is a Trace fit of all pairs of 2,000 nodes, with three terms.
func BenchmarkComplete(b *testing.B) {
	net := testnet.Recipe{Nodes: 2000, Seed: 1, Effect: -0.9}.Draw().Network()
	yardstick.Loop(b, 2000, func() {
		fit := check.Must(betamodel.Beta{Outcome: dyadic.Column("link"), X: testnet.Terms()}.Fit(b.Context(), net))
		check.Near(b, "slopes", []float64{-1, 1, 0.8}, check.Values(fit.Coefficients().All()), 0.05)
	})
}

// BenchmarkRatings rates 100,000 players from 2 million games, with intervals for the top ten.
func BenchmarkRatings(b *testing.B) {
	net := league(100_000, 2_000_000)
	for _, prior := range []float64{0, 1} {
		b.Run(fmt.Sprint("prior=", prior), func(b *testing.B) {
			yardstick.PeakMemory(b, func() {
				for b.Loop() {
					fit := check.Must(betamodel.BradleyTerry{Outcome: y, Prior: prior}.Fit(b.Context(), net))
					check.Must(fit.Ranking(b.Context(), betamodel.RankingOptions{Top: 10}))
				}
			})
		})
	}
}

// BenchmarkSparse fits an edge list with about 10 million links, whose equal nodes merge.
func BenchmarkSparse(b *testing.B) {
	net := testnet.Sparse(1_000_000, 10, false)
	yardstick.PeakMemory(b, func() {
		for b.Loop() {
			check.Must(betamodel.Beta{X: terms("same(group)")}.Fit(b.Context(), net))
		}
	})
}
