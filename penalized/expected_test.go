package penalized_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestExpected(t *testing.T) {
	// The cases of the paper have its standard errors.
	s := suite()
	s.Models = map[string]expected.Fitter[result]{
		"penalized.Reciprocal": expected.Adjusted(func(m *penalized.Reciprocal) { m.Errors = paper }),
		"penalized.Directed":   expected.Adjusted(func(m *penalized.Directed) { m.Errors = paper }),
		"penalized.Undirected": expected.Adjusted(func(m *penalized.Undirected) { m.Errors = paper }),
	}
	s.Run(t, "penalized")
	s.Run(t, "terms")
}

func TestExpectedCurvature(t *testing.T) {
	s := suite()
	s.Extras["fitted_links"] = expected.Extra(func(t *testing.T, c *expected.Case, fit result, want float64) {
		fitted, _ := tallies(t, fit, c.Data.Network(t))
		c.CheckNumber(t, "fitted links", fitted.Links, want)
	})
	s.Extras["calibration"] = expected.Extra(func(t *testing.T, c *expected.Case, fit result, want []float64) {
		got := shifts(t, fit, check.Must(fit.Calibrated(t.Context())), c.Data.Network(t))
		check.Equal(t, "constants", len(want), len(got))
		for k := range want {
			c.CheckNumber(t, "constant", got[k], want[k])
		}
	})
	s.Run(t, "curvature")
}

func TestExpectedUnderSeparation(t *testing.T) { suite().Run(t, "separation") }

func suite() expected.Suite[result] {
	return expected.Suite[result]{
		Models: map[string]expected.Fitter[result]{
			"penalized.Reciprocal": expected.Model[penalized.Reciprocal],
			"penalized.Directed":   expected.Model[penalized.Directed],
			"penalized.Undirected": expected.Model[penalized.Undirected],
		},
		Extras: map[string]expected.Check[result]{
			"pairs":         expected.Exactly(func(fit result) int { return fit.Summary().Pairs }),
			"comparisons":   expected.Exactly(func(fit result) int { return check.Note(fit, penalized.NoteComparisons).Count }),
			"half_observed": expected.Exactly(func(fit result) int { return check.Note(fit, dyadic.NoteHalfObserved).Count }),
			"trimmed":       expected.Exactly(func(fit result) []string { return append([]string{}, check.Note(fit, penalized.NoteTrimmed).Nodes...) }),
			"effects": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want map[string]map[dyadic.Role]expected.Figure) {
				for node, roles := range want {
					for role, figure := range roles {
						c.CheckEffect(t, fit, role, node, figure)
					}
				}
			}),
		},
	}
}
