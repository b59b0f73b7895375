package betamodel_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/penalized"
)

func anyResult[M dyadic.Estimator[*dyadic.Network, R], R dyadic.Result](t *testing.T, c *expected.Case) (dyadic.Result, error) {
	return expected.Model[M](t, c)
}

func TestExpectedFlows(t *testing.T) {
	pairs := expected.Exactly(func(fit dyadic.Result) int { return fit.Summary().Pairs })
	expected.Suite[dyadic.Result]{
		Models: map[string]expected.Fitter[dyadic.Result]{
			"betamodel.Directed":     anyResult[betamodel.Directed],
			"betamodel.BradleyTerry": anyResult[betamodel.BradleyTerry],
			"penalized.Directed":     anyResult[penalized.Directed],
		},
		Extras: map[string]expected.Check[dyadic.Result]{
			"kept_rows": pairs, "pairs": pairs,
			"objective": expected.Number(func(fit dyadic.Result) float64 { return fit.(result).Internals().Objective }),
			"effects": expected.Extra(func(t *testing.T, c *expected.Case, fit dyadic.Result, want map[string]map[dyadic.Role]expected.Figure) {
				for node, byRole := range want {
					for role, figure := range byRole {
						c.CheckEffect(t, fit.(result), role, node, figure)
					}
				}
			}),
		},
	}.Run(t, "flows")
}
