package eigenreg_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

type result = *eigenreg.Result

func warnings(fit result) []dyadic.NoteKind {
	kinds := []dyadic.NoteKind{}
	for _, kind := range []dyadic.NoteKind{
		eigenreg.NoteAdditive, eigenreg.NoteConservative, eigenreg.NoteFallback, eigenreg.NoteMoreFactors, eigenreg.NoteNoEffects, eigenreg.NoteUnsettled,
	} {
		if _, ok := fit.Summary().Note(kind); ok {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

func TestExpected(t *testing.T) {
	expected.Suite[result]{
		Models: map[string]expected.Fitter[result]{"eigenreg.Model": expected.Model[eigenreg.Model]},
		Extras: map[string]expected.Check[result]{
			"method":    expected.Exactly(func(fit result) string { return fit.Summary().Method }),
			"pairs":     expected.Exactly(func(fit result) int { return fit.Summary().Pairs }),
			"delta":     expected.Exactly(result.Delta),
			"sigma2":    expected.Number(result.Sigma2),
			"intercept": expected.Number(result.Intercept),
			"warnings": expected.Extra(func(t *testing.T, _ *expected.Case, fit result, want []dyadic.NoteKind) {
				slices.Sort(want)
				check.Equal(t, "warnings", want, warnings(fit))
			}),
			"u": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want map[string][]float64) {
				for node, factors := range want {
					for k, value := range factors {
						c.CheckEffect(t, fit, eigenreg.RoleFactor(k+1), node, expected.Figure{&value})
					}
				}
			}),
			"a": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want map[string]float64) {
				for node, value := range want {
					c.CheckEffect(t, fit, dyadic.RoleNode, node, expected.Figure{&value})
				}
			}),
			"predictions": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want [][3]json.RawMessage) {
				net := c.Data.Network(t)
				for _, w := range want {
					i, _ := net.Nodes().Index(expected.Decode[string](t, w[0]))
					j, _ := net.Nodes().Index(expected.Decode[string](t, w[1]))
					c.CheckNumber(t, "prediction", check.Must(fit.Predict(t.Context(), net)).At(i, j), expected.Decode[float64](t, w[2]))
				}
			}),
		},
	}.Run(t, "eigenreg")
}
