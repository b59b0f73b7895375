package lasso_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/lasso"
)

type result = *lasso.Result

func TestExpected(t *testing.T) {
	for name, fitter := range map[string]expected.Fitter[result]{"default": expected.Model[lasso.Model], "screened": expected.Model[lasso.Screened]} {
		t.Run(name, func(t *testing.T) {
			expected.Suite[result]{Models: map[string]expected.Fitter[result]{"lasso.Model": fitter}, Extras: extras}.Run(t, "lasso")
		})
	}
}

func TestExpectedWithNodeEffects(t *testing.T) {
	expected.Suite[result]{Models: map[string]expected.Fitter[result]{"lasso.Model": expected.Model[lasso.Model]}, Extras: extras}.Run(t, "lasso-effects")
}

var extras = map[string]expected.Check[result]{
	"dyads":         expected.Exactly(result.Dyads),
	"grid":          expected.Exactly(result.GridSize),
	"df":            expected.Exactly(func(fit result) int { return fit.Selection().DF }),
	"lambda":        expected.Number(func(fit result) float64 { return fit.Selection().Lambda }),
	"criterion":     expected.Number(func(fit result) float64 { return fit.Selection().CriterionValue }),
	"aliased":       expected.Exactly(func(fit result) []string { return append([]string{}, check.Note(fit, lasso.NoteAliased).Terms...) }),
	"node_terms":    expected.Exactly(func(fit result) []string { return fit.Selection().NodeTerms }),
	"dispersion":    expected.Number(result.Dispersion),
	"dispersion_df": expected.Number(result.DispersionDF),
	"degree_note":   expected.Exactly(func(fit result) bool { return check.Note(fit, lasso.NoteDegreeDifferences).Count > 0 }),
	"between": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want [][]float64) {
		between, _ := fit.EffectCovariance()
		check.Near(t, "between", want, check.Rows(between), c.Tolerance)
	}),
	"pilot": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want map[string]float64) {
		check.Near(t, "pilot", want, fit.Pilot(), c.Tolerance)
	}),
	"refit": expected.Extra(func(t *testing.T, c *expected.Case, fit result, want expected.Table) {
		refit, exists := fit.Refit()
		if check.Equal(t, "there is a refit", want != nil, exists); exists {
			c.CheckTable(t, "refit", refit.Coefficients(), want)
		}
	}),
}
