package penalized_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/check"
	"github.com/dyadnet/dyadnet/internal/expected"
	"github.com/dyadnet/dyadnet/internal/testnet"
	"github.com/dyadnet/dyadnet/internal/yardstick"
	"github.com/dyadnet/dyadnet/penalized"
)

func benchmarkDense(b *testing.B, net *dyadic.Network) {
	n := net.Nodes().Len()
	fit := func(b *testing.B, m estimator) result {
		r := check.Must(m.Fit(b.Context(), net))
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
			b.Run(name+"/Fit", func(b *testing.B) { yardstick.Loop(b, n, func() { fit(b, m) }) })
			b.Run(name+"/APE", func(b *testing.B) {
				r := fit(b, m)
				yardstick.Loop(b, n, func() { check.Must(r.ComputeAPE(b.Context())) })
			})
		}
	}
}

// BenchmarkDense fits complete pair tables with two stored covariates and same(group).
func BenchmarkDense(b *testing.B) {
	for _, n := range []int{100, 1000, 2000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) { benchmarkDense(b, testnet.Dense(n).Draw().Network()) })
	}
}

// BenchmarkFiles does the same on network.csv and nodes.csv in the directory DYADNET_BENCH.
func BenchmarkFiles(b *testing.B) {
	dir := os.Getenv("DYADNET_BENCH")
	if dir == "" {
		b.Skip("DYADNET_BENCH is not set")
	}
	benchmarkDense(b, expected.Data{Dir: dir, Reader: "pairs", File: "network.csv", Nodes: "nodes.csv", Directed: true}.Network(b))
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
