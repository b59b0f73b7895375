package eigenreg_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
)

// BenchmarkAuto is the default fit of all pairs, on a constant, three stored terms and two from node attributes.
func BenchmarkAuto(b *testing.B) {
	for _, n := range []int{2000, 10000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			labels, age, u := make([]string, n), make([]float64, n), make([]float64, n)
			for i := range n {
				labels[i], age[i], u[i] = fmt.Sprint(i), rng.Float64(), 1+rng.NormFloat64()
			}
			table := dyadic.Builder{Shape: dyadic.PairTable, Nodes: check.Must(dyadic.NewNodes(labels, dyadic.Numeric("age", age))), Columns: []string{"y", "a", "b", "c"}}
			for i := range n {
				for j := i + 1; j < n; j++ {
					first, second, third := rng.Float64(), rng.Float64(), float64(rng.IntN(2))
					table.Add(labels[i], labels[j], first-second+third+age[i]*age[j]+u[i]*u[j]+rng.NormFloat64(), first, second, third)
				}
			}
			net := check.Must(table.Build())
			yardstick.Loop(b, n, func() {
				fit := check.Must(eigenreg.Model{Outcome: y, X: terms("a, b, c, product(age), absdiff(age)")}.Fit(b.Context(), net))
				check.Near(b, "coefficients", []float64{0, 1, -1, 1, 1, 0}, check.Values(fit.Coefficients().All()), 0.05)
			})
		})
	}
}
