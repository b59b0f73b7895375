package lasso_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/lasso"
)

// drawn returns a model with the candidates of attributes x0, x1, ..., a network from it, and the true terms in order.
func drawn(t testing.TB, m lasso.Model, attributes [][]float64, truth map[string]float64) (lasso.Model, *dyadic.Network, []string) {
	labels, named := make([]string, len(attributes[0])), make([]dyadic.Attribute, len(attributes))
	for i := range labels {
		labels[i] = fmt.Sprint(i + 1)
	}
	for k, values := range attributes {
		named[k] = dyadic.Numeric(fmt.Sprint("x", k), values)
	}
	nodes, candidates, err := lasso.Candidates(check.Must(dyadic.NewNodes(labels, named...)))
	m.X = check.Must(candidates, err)
	var names []string
	sparse := m
	sparse.X = nil
	for _, term := range m.X {
		if truth[term.String()] != 0 {
			sparse.X, names = append(sparse.X, term), append(names, term.String())
		}
	}
	empty := check.Must((&dyadic.Builder{Directed: true, Nodes: nodes}).Build())
	given := dyadic.Parameters{Coefficients: truth}
	if m.NodeEffects {
		given.Effects = normalEffects(len(labels), 0.5, dyadic.RoleSender, dyadic.RoleReceiver)
	}
	return m, check.Must(sparse.Simulate(t.Context(), empty, given, 1)), names
}

func normalEffects(n int, spread float64, roles ...dyadic.Role) map[dyadic.Role][]float64 {
	rng, effects := rand.New(rand.NewPCG(2, 2)), map[dyadic.Role][]float64{}
	for _, role := range roles {
		for range n {
			effects[role] = append(effects[role], spread*rng.NormFloat64())
		}
	}
	return effects
}

// manyTraits has 0/1 attributes held by 7.5% of the nodes on average, a mean out-degree near 10, and 15 true terms.
func manyTraits(t testing.TB, model lasso.Model, n, m int) (lasso.Model, *dyadic.Network, []string) {
	rng, attributes := rand.New(rand.NewPCG(1, 1)), vec.Zeros(m, n)
	for k, values := range attributes {
		for i := range values {
			if rng.Float64() < 0.02+0.11*float64((5*k)%12)/11 {
				values[i] = 1
			}
		}
	}
	truth := map[string]float64{"(constant)": math.Log(10/float64(n)) - 2.3, "mutual:(constant)": 3}
	for k := range 5 {
		sign := float64(1 - 2*(k%2))
		truth[fmt.Sprintf("sender(x%d)", k)], truth[fmt.Sprintf("receiver(x%d)", k+3)], truth[fmt.Sprintf("same(x%d)", k+7)] = 0.6*sign, -0.5*sign, 0.5
	}
	return drawn(t, model, attributes, truth)
}

// BenchmarkManyTraits selects among 252 terms on 40,000 nodes.
func BenchmarkManyTraits(b *testing.B) {
	for _, n := range []int{4000, 40000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			m, net, truth := manyTraits(b, lasso.Model{}, n, 84)
			yardstick.PeakMemory(b, func() {
				yardstick.Loop(b, n, func() { check.Equal(b, "terms", truth, check.Must(m.Fit(b.Context(), net)).Selection().Terms) })
			})
		})
	}
}

// BenchmarkNodeEffects selects among the same 252 terms, of which 84 are pair terms, where nodes have effects with a deviation of 0.5.
func BenchmarkNodeEffects(b *testing.B) {
	for _, n := range []int{500, 2000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			m, net, truth := manyTraits(b, lasso.Model{NodeEffects: true}, n, 84)
			var selected []string
			yardstick.PeakMemory(b, func() {
				yardstick.Loop(b, n, func() { selected = check.Must(m.Fit(b.Context(), net)).Selection().Terms })
			})
			all := len(selected)
			noise := len(slices.DeleteFunc(selected, func(name string) bool { return slices.Contains(truth, name) }))
			b.ReportMetric(float64(all-noise), "true-terms")
			b.ReportMetric(float64(noise), "false-terms")
		})
	}
}

// BenchmarkNoiseOnAdvice adds a normal and a 0/1 attribute of pure noise, which make six terms, to the
// candidates of the law firm's advice network. It reports the share of fits that keep one, with and without node effects.
func BenchmarkNoiseOnAdvice(b *testing.B) {
	net := expected.Data{Reader: "edges", File: "lawfirm_advice.csv", Nodes: "lawfirm_nodes.csv", From: "from", To: "to", Directed: true}.Network(b)
	rng, kept := rand.New(rand.NewPCG(1, 1)), map[bool]float64{}
	for b.Loop() {
		var normal, binary []float64
		for range net.Nodes().Len() {
			normal, binary = append(normal, rng.NormFloat64()), append(binary, float64(rng.IntN(2)))
		}
		nodes, x, err := lasso.Candidates(check.Must(net.Nodes().With(dyadic.Numeric("noise1", normal), dyadic.Numeric("noise2", binary))))
		noisy := check.Must(net.WithNodes(check.Must(nodes, err)))
		for _, effects := range []bool{false, true} {
			if fit := check.Must(lasso.Model{X: x, NodeEffects: effects}.Fit(b.Context(), noisy)); strings.Contains(fmt.Sprint(fit.Selection().Terms), "noise") {
				kept[effects]++
			}
		}
	}
	b.ReportMetric(kept[false]/float64(b.N), "noisy-without-effects")
	b.ReportMetric(kept[true]/float64(b.N), "noisy-with-effects")
}

// BenchmarkMixedTraits selects among 60 terms on 500 nodes, beside glmnet.
func BenchmarkMixedTraits(b *testing.B) {
	const n = 500
	rng, attributes := rand.New(rand.NewPCG(1, 1)), vec.Zeros(20, n)
	for k, values := range attributes {
		for i := range values {
			if values[i] = rng.NormFloat64(); k >= 10 {
				values[i] = math.Floor(rng.Float64() + 0.3)
			}
		}
	}
	m, net, truth := drawn(b, lasso.Model{NoReciprocity: true}, attributes, map[string]float64{
		"(constant)": -4.5, "sender(x0_z)": 0.3, "sender(x10)": 0.4, "receiver(x1_z)": -0.3, "receiver(x11)": 0.4, "gaussian(x2_z)": 0.8, "same(x12)": 0.5,
	})
	work := func() { check.Equal(b, "terms", truth, check.Must(m.Fit(b.Context(), net)).Selection().Terms) }
	for b.Loop() {
		work()
	}
	var text strings.Builder
	for i, links := range check.Rows(check.Must(net.Matrix(dyadic.Term{}))) {
		for _, values := range attributes {
			links = append(links, values[i])
		}
		fmt.Fprintln(&text, strings.Trim(fmt.Sprint(links), "[]"))
	}
	file := filepath.Join(b.TempDir(), "network")
	check.Must(0, os.WriteFile(file, []byte(text.String()), 0o600))
	yardstick.Peer(b, work, "glmnet", `
		all <- as.matrix(read.table(args[1])); n <- nrow(all); a <- all[, n + 1:20]; a[, 1:10] <- scale(a[, 1:10])
		timed({
			pairs <- which(row(all[, 1:n]) != col(all[, 1:n]), arr.ind = TRUE); i <- a[pairs[, 1], ]; j <- a[pairs[, 2], ]
			x <- cbind(i, j, exp(-(i[, 1:10] - j[, 1:10])^2), i[, 11:20] == j[, 11:20]); y <- all[pairs]
			pilot <- glmnet(x, y, "binomial", standardize = FALSE, lambda = 0)
			glmnet(x, y, "binomial", standardize = FALSE, penalty.factor = 1 / abs(pilot$beta[, 1]))
		})`, file)
}
