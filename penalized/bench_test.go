package penalized_test

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
	"github.com/dyadnet/dyadnet/penalized"
)

// timePeers fits the same model without the penalty, on two threads.
func timePeers(b *testing.B, work func(), dir string) {
	const read = `
		d <- read.csv(file.path(args[1], "network.csv")); nodes <- read.csv(file.path(args[1], "nodes.csv"))
		d$same <- as.numeric(nodes$group[match(d$from, nodes$id)] == nodes$group[match(d$to, nodes$id)])
		model <- link ~ distance + met + same | from + to
	`
	yardstick.Peer(b, work, "fixest", read+`timed(feglm(model, d, binomial, vcov = "iid", nthreads = 2))`, dir)
	yardstick.Peer(b, work, "alpaca", read+`timed(biasCorr(feglm(model, d)))`, dir)
}

func benchmarkDense(b *testing.B, net *dyadic.Network, dir string) {
	n := net.Nodes().Len()
	fit := func(b *testing.B, m estimator) result {
		r := check.Must(m.Fit(b.Context(), net))
		b.ReportMetric(float64(r.Summary().Iterations), "iterations")
		if n >= 1000 {
			check.Near(b, "slopes", []float64{-1, 1, 0.8}, check.Values(r.Coefficients().All())[:3], 0.1)
		}
		return r
	}
	for _, workers := range []int{2, 1} {
		options := dyadic.Options{Workers: workers}
		for _, m := range []estimator{
			penalized.Directed{Outcome: link, X: testnet.Terms(), Options: options},
			penalized.Reciprocal{Outcome: link, X: testnet.Terms(), Options: options},
		} {
			name := fmt.Sprintf("%T/workers=%d", m, workers)[len("penalized."):]
			b.Run(name+"/Fit", func(b *testing.B) {
				yardstick.PeakMemory(b, func() { yardstick.Loop(b, n, func() { fit(b, m) }) })
				if dir != "" && name == "Directed/workers=2" {
					timePeers(b, func() { fit(b, m) }, dir)
				}
			})
			b.Run(name+"/APE", func(b *testing.B) {
				r := fit(b, m)
				yardstick.Loop(b, n, func() { check.Must(r.ComputeAPE(b.Context())) })
			})
		}
	}
}

// BenchmarkDense fits complete pair tables with two stored covariates and same(group).
func BenchmarkDense(b *testing.B) {
	for _, n := range []int{100, 1000, 2000, 6300} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) { benchmarkDense(b, testnet.Dense(n).Draw().Network(), "") })
	}
}

// BenchmarkFiles does the same on network.csv and nodes.csv in the directory DYADNET_BENCH.
func BenchmarkFiles(b *testing.B) {
	dir := os.Getenv("DYADNET_BENCH")
	if dir == "" {
		b.Skip("DYADNET_BENCH is not set")
	}
	benchmarkDense(b, expected.Data{Dir: dir, Reader: "pairs", File: "network.csv", Nodes: "nodes.csv", Directed: true}.Network(b), dir)
}

// BenchmarkSparse fits edge lists with about 10 links a node. With same(group) equal nodes merge; with age a series sums the pairs.
func BenchmarkSparse(b *testing.B) {
	for _, c := range []struct {
		nodes int
		x     string
	}{{200_000, "same(group)"}, {1_000_000, "same(group)"}, {30_000, "same(group), absdiff(age)"}} {
		b.Run(fmt.Sprint("n=", c.nodes), func(b *testing.B) {
			net := testnet.Sparse(c.nodes, 10, true)
			yardstick.PeakMemory(b, func() {
				yardstick.Loop(b, c.nodes, func() {
					b.ReportMetric(float64(check.Must(penalized.Directed{X: terms(c.x)}.Fit(b.Context(), net)).Summary().Iterations), "iterations")
				})
			})
			b.ReportMetric(float64(net.Len()), "links")
		})
	}
}

// BenchmarkSparseFiles fits the edge list network.csv in the directory DYADNET_BENCH, whose nodes.csv has a group, and an age or x and y.
func BenchmarkSparseFiles(b *testing.B) {
	dir := os.Getenv("DYADNET_BENCH")
	if dir == "" {
		b.Skip("DYADNET_BENCH is not set")
	}
	net, x := expected.Data{Dir: dir, Reader: "edges", File: "network.csv", Nodes: "nodes.csv", Directed: true}.Network(b), "same(group), absdiff(age)"
	if !slices.Contains(net.Nodes().Attributes(), "age") {
		x = "same(group), log(euclid(x,y))"
	}
	yardstick.PeakMemory(b, func() {
		yardstick.Loop(b, net.Nodes().Len(), func() {
			fit := check.Must(penalized.Directed{X: terms(x)}.Fit(b.Context(), net))
			b.ReportMetric(float64(fit.Summary().Iterations), "iterations")
			b.Log(fit.Coefficients().All(), check.Note(fit, penalized.NoteExpansion).Text)
		})
	})
}

// BenchmarkConditional fits the tetrad logit of 71 attorneys, and the quadruple logit of 1,490 blogs.
func BenchmarkConditional(b *testing.B) {
	for name, c := range map[string]struct {
		model estimator
		data  expected.Data
	}{
		"cowork": {
			penalized.Undirected{X: terms("same(office), same(practice), same(status), absdiff(age)"), Method: penalized.Conditional},
			expected.Data{Reader: "edges", File: "lawfirm_cowork.csv", Nodes: "lawfirm_nodes.csv"},
		},
		"blogs": {
			penalized.Directed{X: terms("same(leaning)"), Method: penalized.Conditional},
			expected.Data{Reader: "edges", File: "blogs.csv", Nodes: "blogs_nodes.csv", Directed: true},
		},
	} {
		b.Run(name, func(b *testing.B) {
			net := c.data.Network(b)
			for b.Loop() {
				check.Must(c.model.Fit(b.Context(), net))
			}
		})
	}
}
