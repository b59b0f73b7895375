package main

import (
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, []string{"-errors", "Node"}, "simulated panel", "PPML", "and pair effects", "10 levels of year")
}

func TestOnlyPairEffectsFindTheTruth(t *testing.T) {
	net := check.Must(simulatePanel())
	for _, model := range withoutAndWithPairEffects(betamodel.Directed{Family: betamodel.Poisson}) {
		treaty, _ := check.Must(model.Fit(t.Context(), net)).Coefficients().Get("treaty")
		check.Equal(t, "within three standard errors", model.PairEffects, math.Abs(treaty.Value-truth["treaty"]) < 3*treaty.StdErr)
	}
}

// The figures are those of fepois in fixest 0.14.2.
func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{
		"-pairs", expected.Path(t, "gravity.csv"), "-outcome", "flow", "-x", "log(distance),rta,border", "-errors", "Robust", "-uncorrected",
	}, "22,588 rows", "-0.8350", "0.03574")
	check.Prints(t, run, []string{
		"-pairs", expected.Path(t, "eu_trade.csv"), "-outcome", "euros", "-x", "log_km_trend,euro_area_late",
		"-by", "year", "-pair-effects", "-method", "MLE", "-uncorrected",
	}, "3,980 rows", "0.006518", "0.1399")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "With pair effects") }
