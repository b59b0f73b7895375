package betamodel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
)

var threeWay = betamodel.Directed{Outcome: dyadic.Column("flow"), X: terms("deal, tariff"), Family: betamodel.Poisson, By: "year", PairEffects: true}

// tradePanel has the flows of every ordered pair in 20 years, with the coefficients 0.3 and -0.2.
func tradePanel(n int) *dyadic.Network {
	const years = 20
	rng := rand.New(rand.NewPCG(1, 2))
	effects, labels := make([][2][years]float64, n), make([]string, n)
	for i := range effects {
		labels[i] = fmt.Sprint("n", i)
		for role := range 2 {
			size := 1.5 * rng.NormFloat64()
			for t := range years {
				effects[i][role][t] = size + 0.3*rng.NormFloat64()
			}
		}
	}
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"year", "flow", "deal", "tariff"}}
	for i := range n {
		for j := range n {
			pair, start := rng.NormFloat64(), rng.IntN(3*years)
			for t := 0; t < years && i != j; t++ {
				deal, tariff := float64(min(1, max(0, t+1-start))), rng.NormFloat64()
				mean := math.Exp(effects[i][0][t] + effects[j][1][t] + pair + 0.3*deal - 0.2*tariff)
				b.Add(labels[i], labels[j], float64(2000+t), mean*distuv.Gamma{Alpha: 2, Beta: 2, Src: rng}.Rand(), deal, tariff)
			}
		}
	}
	return check.Must(b.Build())
}

func benchmarkThreeWay(b *testing.B, net *dyadic.Network) {
	yardstick.PeakMemory(b, func() {
		for b.Loop() {
			fit := check.Must(threeWay.Fit(b.Context(), net))
			check.Near(b, "slopes", []float64{0.3, -0.2}, check.Values(fit.Coefficients().All()), 0.1)
		}
	})
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*net.Len()), "ns/row")
}

// BenchmarkPanel is the corrected three-way fit with its errors, on 796,000 rows and on ten times as many.
func BenchmarkPanel(b *testing.B) {
	for _, n := range []int{200, 632} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { benchmarkThreeWay(b, tradePanel(n)) })
	}
}

// BenchmarkPanelFile does the same on network.csv (from, to, year, flow, deal, tariff) in the directory DYADNET_BENCH, beside fixest's uncorrected fit.
func BenchmarkPanelFile(b *testing.B) {
	dir := os.Getenv("DYADNET_BENCH")
	if dir == "" {
		b.Skip("DYADNET_BENCH is not set")
	}
	file := check.Must(os.Open(filepath.Join(dir, "network.csv")))
	defer file.Close()
	net := check.Must(netio.ReadPairs(file, netio.Format{Directed: true}))
	benchmarkThreeWay(b, net)
	yardstick.Peer(b, func() { check.Must(threeWay.Fit(b.Context(), net)) }, "fixest", `
		d <- read.csv(file.path(args[1], "network.csv"), stringsAsFactors = TRUE)
		d$dyad <- pmin(as.integer(d$from), as.integer(d$to)) * nlevels(d$from) + pmax(as.integer(d$from), as.integer(d$to))
		timed(fepois(flow ~ deal + tariff | from^year + to^year + from^to, d, cluster = ~dyad, nthreads = 2))`, dir)
}
