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
