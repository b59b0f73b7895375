package optim_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

func TestL1ProjectionMatchesSimplex(t *testing.T) {
	check.Rapid(t, 400, func(t *rapid.T) {
		rng, n := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)), rapid.IntRange(1, 9).Draw(t, "n")
		h, tau := vec.SymOf(n, func(int, int) float64 { return rng.NormFloat64() }), rapid.Float64Range(0.01, 1.2).Draw(t, "tau")
		b := make([]float64, n)
		b[0], b[n/2] = rng.Float64(), 1
		// The variables are x+, x-, and a slack for each of the 2n bounds.
		a, bounds, cost := mat.NewDense(2*n, 4*n, nil), make([]float64, 2*n), make([]float64, 4*n)
		for row := range 2 * n {
			i, sign := row%n, float64(1-2*(row/n))
			for j := range n {
				a.Set(row, j, sign*h.At(i, j))
				a.Set(row, n+j, -sign*h.At(i, j))
			}
			a.Set(row, 2*n+row, 1)
			bounds[row], cost[row] = tau+sign*b[i], 1
		}
		want, _, err := lp.Simplex(cost, a, bounds, 1e-10, nil)
		x := check.Must(optim.L1Projection(t.Context(), h, b, tau))
		check.Near(t, "norm", check.Must(want, err), floats.Norm(x, 1), 1e-7)
		var image mat.VecDense
		image.MulVec(h, mat.NewVecDense(n, x))
		check.Near(t, "bound", tau, max(tau, floats.Distance(image.RawVector().Data, b, math.Inf(1))), 1e-8)
	})
}

func TestL1ProjectionInfeasible(t *testing.T) {
	_, err := optim.L1Projection(t.Context(), mat.NewSymDense(2, []float64{1, 1, 1, 1}), []float64{1, 0}, 0.4)
	if !errors.Is(err, optim.ErrInfeasible) {
		t.Errorf("got %v", err)
	}
}
