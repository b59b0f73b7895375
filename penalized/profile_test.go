package penalized_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

func (d *dense) score(x []float64) []float64 {
	score := make([]float64, len(x))
	for _, u := range d.units {
		_, mean, _ := u.moments(x, 0, 0)
		for a, row := range u.rows {
			floats.AddScaled(score, u.statistics()[u.state][a]-mean[a], row)
		}
	}
	return score
}

// heldMaximum maximises the log-likelihood by Newton's method, with coefficient k at zero.
func (d *dense) heldMaximum(t *testing.T, start []float64, k int) float64 {
	x := slices.Clone(start)
	x[k] = 0
	for range 50 {
		inverse := d.inverse(x)
		var step mat.VecDense
		step.MulVec(inverse, mat.NewVecDense(len(x), d.score(x)))
		step.AddScaledVec(&step, -step.AtVec(k)/inverse.At(k, k), inverse.ColView(k))
		size := mat.Norm(&step, math.Inf(1))
		if floats.AddScaled(x, 1/max(1, size), step.RawVector().Data); size < 1e-5 {
			return d.logLik(x)
		}
	}
	t.Fatal("the dense reference found no maximum")
	return 0
}

// If rounding lets the held coefficient drift, the search ends at the estimate, and the statistic is zero.
func TestLRTestAgreesWithDenseConstrainedMaximum(t *testing.T) {
	const seeds = 40
	for _, c := range []denseCase{{true, true, true, ""}, {directed: true}, {}} {
		fitted := 0
		for seed := range uint64(seeds) {
			table := testnet.Recipe{Nodes: 16, Seed: seed, Directed: c.directed, Effect: -0.3, Mutual: 0.5, Unlisted: 0.05}.Draw()
			fit, err := c.model(penalized.MLE).Fit(t.Context(), table.Network())
			if err != nil {
				continue
			}
			fitted++
			d := newDense(table, c.mutual, c.constant)
			x := d.parameters(t, fit)
			for k, coefficient := range fit.Coefficients().All() {
				got := check.Must(fit.LRTest(t.Context(), coefficient.Name, 0))
				check.Near(t, fmt.Sprintf("%+v, seed %d, %s", c, seed, coefficient.Name), 2*(d.logLik(x)-d.heldMaximum(t, x, k)), got.Statistic, 1e-7)
			}
		}
		if fitted < seeds/2 {
			t.Errorf("%+v: only %d of %d networks have an MLE", c, fitted, seeds)
		}
	}
}
