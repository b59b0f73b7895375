package betamodel_test

import (
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

type (
	result    = *betamodel.Result
	estimator = dyadic.Estimator[*dyadic.Network, result]
)

func TestExpected(t *testing.T) {
	effectsThat := func(is func(float64) bool) expected.Check[result] {
		return expected.Exactly(func(fit result) (count int) {
			for _, e := range check.Must(fit.Effects(t.Context())).All(dyadic.RoleNode) {
				if is(e.Value) && math.IsNaN(e.StdErr) {
					count++
				}
			}
			return count
		})
	}
	expected.Suite[result]{
		Models: map[string]expected.Fitter[result]{
			// The cases have errors from the Hessian, which for amounts are not the default.
			"betamodel.Beta":         expected.Adjusted(func(m *betamodel.Beta) { m.Errors.Kind = dyadic.Model }),
			"betamodel.BradleyTerry": expected.Model[betamodel.BradleyTerry],
		},
		Extras: map[string]expected.Check[result]{
			"kept_rows":      expected.Exactly(func(fit result) int { return fit.Internals().KeptRows }),
			"kept_nodes":     expected.Exactly(func(fit result) int { return fit.Internals().KeptNodes }),
			"groups":         expected.Exactly(func(fit result) int { return fit.Internals().Groups }),
			"plus_infinity":  effectsThat(func(v float64) bool { return math.IsInf(v, 1) }),
			"minus_infinity": effectsThat(func(v float64) bool { return math.IsInf(v, -1) }),
			"undefined":      effectsThat(math.IsNaN),
			"objective":      expected.Number(func(fit result) float64 { return fit.Internals().Objective }),
			"effects": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want expected.Table) {
				for node, figure := range want {
					c.CheckEffect(t, fit, dyadic.RoleNode, node, figure)
				}
			}),
			"lr":          expected.Extra(checkRatios),
			"approximate": expected.Extra(checkApproximation),
		},
	}.Run(t, "betamodel")
}

func checkRatios(t *testing.T, c *expected.Case, fit result, want map[string]struct {
	Null, Statistic float64
	Interval        [2]float64
},
) {
	for name, w := range want {
		c.CheckNumber(t, name+" statistic", check.Must(fit.LRTest(t.Context(), name, w.Null)).Statistic, w.Statistic)
		interval := check.Must(fit.ProfileInterval(t.Context(), name, 0.95))
		c.CheckNumber(t, name+" lower end", interval.Lower, w.Interval[0])
		c.CheckNumber(t, name+" upper end", interval.Upper, w.Interval[1])
	}
}

func checkApproximation(t *testing.T, c *expected.Case, fit result, want struct {
	Gate         float64
	Coefficients expected.Table
},
) {
	forced := fit.Approximate(t.Context())
	c.CheckNumber(t, "gate", forced.Internals().Gate, want.Gate)
	c.CheckTable(t, "coefficient", forced.Coefficients(), want.Coefficients)
}
