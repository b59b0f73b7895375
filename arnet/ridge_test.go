package arnet_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

func TestTinySeriesEndInAnEstimateOrACause(t *testing.T) {
	rng, ridges, restarted := rand.New(rand.NewPCG(1, 1)), 0, 0
	for draw := range 200 {
		nodes, density := 4+rng.IntN(8), 0.15+0.5*rng.Float64()
		var waves []*dyadic.Network
		for range 2 + rng.IntN(5) {
			waves = append(waves, testnet.Graph(nodes, draw%4 == 3, func(_, _ int) bool { return rng.Float64() < density }))
		}
		series := check.Must(dyadic.NewSeries(nil, waves...))
		fit, err := arnet.Model{}.Fit(t.Context(), series)
		switch {
		case err == nil && fit.Summary().Iterations > 300:
			restarted++
			check.Fails(t, check.Err(arnet.Model{Options: dyadic.Options{MaxIterations: 305}}.Fit(t.Context(), series)), dyadic.ErrNotConverged, "305")
		case err == nil:
			if errs := check.StdErrs(fit.Coefficients().All()); max(errs[0], errs[1]) > 100*float64(nodes) {
				t.Errorf("a diverged estimate: %v", fit)
			}
		case errors.Is(err, dyadic.ErrCollinear):
		case !errors.Is(err, dyadic.ErrNoEstimate), strings.Contains(err.Error(), "definite"):
			t.Error(err)
		case strings.Contains(err.Error(), "no single maximum"):
			ridges++
		}
	}
	if ridges == 0 || restarted == 0 {
		t.Errorf("%d ridges were named, and %d maxima took a second climb", ridges, restarted)
	}
}

func TestOneStepWithFewChangesHasNoEstimate(t *testing.T) {
	series := written(5, "0-1 1-2 2-3 0-2", "0-1 1-2 0-2 3-4 0-3")
	check.Fails(t, check.Err(arnet.Model{}.Fit(t.Context(), series)), dyadic.ErrNoEstimate, "too few links change")
}

func TestAProductDoesNotDependOnTheOriginOfItsAttribute(t *testing.T) {
	series := steady(t, arnet.Model{}, 12, 20, plainTruth)
	from := func(origin float64) (*arnet.Result, error) {
		ages := map[string]float64{}
		for i, label := range series.Nodes().Labels() {
			ages[label] = origin + age(i)
		}
		return arnet.Model{X: []dyadic.Term{dyadic.Func("ages", func(from, to string) float64 { return ages[from] * ages[to] })}}.Fit(t.Context(), series)
	}
	near, far := check.Must(from(-35)), check.Must(from(300))
	for k, want := range near.Coefficients().All() {
		got := far.Coefficients().All()[k]
		check.Near(t, want.Name, []float64{want.Value / want.StdErr, 1}, []float64{got.Value / want.StdErr, got.StdErr / want.StdErr}, 1e-5)
	}
	check.Near(t, "forecast", check.Rows(check.Must(near.Predict(t.Context(), series))), check.Rows(check.Must(far.Predict(t.Context(), series))), 1e-5)
	check.Fails(t, check.Err(from(2e4)), dyadic.ErrInput, "from its attribute")
}

// The locals cancel all of the term but its value on the pairs of nodes 0 and 1, whose links never form.
func TestATermThatOnlyTheRidgeHoldsHasNoEstimate(t *testing.T) {
	series := steady(t, arnet.Model{}, 12, 20, plainTruth)
	all := matrices(series)
	for at, links := range all {
		links[0][1], links[1][0] = indicator(at < 3), indicator(at < 5)
	}
	few := func(label string) bool { return label == "n0" || label == "n1" }
	model := arnet.Model{X: []dyadic.Term{dyadic.Func("alike", func(from, to string) float64 { return indicator(few(from) == few(to)) })}}
	check.Fails(t, check.Err(model.Fit(t.Context(), tabled(series.Nodes(), true, all))), dyadic.ErrNoEstimate, "form:alike")
	all[10][0][1] = 1
	check.Must(model.Fit(t.Context(), tabled(series.Nodes(), true, all)))
}

func TestJackknifeSharesOutTheObservedSteps(t *testing.T) {
	series := steady(t, arnet.Model{}, 12, 21, plainTruth)
	all := matrices(series)
	for _, links := range all[:8] {
		for _, row := range links {
			for j := range row {
				row[j] = math.NaN()
			}
		}
	}
	gappy := check.Must(arnet.Model{}.Fit(t.Context(), tabled(series.Nodes(), true, all)))
	cut := check.Must(arnet.Model{}.Fit(t.Context(), check.Must(series.Window(8, 21))))
	check.Near(t, "jackknife", check.Values(check.Must(cut.Jackknife(t.Context())).All()), check.Values(check.Must(gappy.Jackknife(t.Context())).All()), 1e-8)
	for _, want := range []string{"20 time steps (8 unobserved)", "and 12 time steps, the bias"} {
		if !strings.Contains(gappy.String(), want) {
			t.Errorf("no %q in %v", want, gappy)
		}
	}
}

func TestJackknifeRefusesAHalfThatSaysLittle(t *testing.T) {
	series := steady(t, arnet.Model{}, 30, 81, plainTruth)
	all := matrices(series)
	for _, links := range all[40:] {
		for i, row := range links {
			for j := range row {
				if i > 3 || j > 3 {
					row[j] = math.NaN()
				}
			}
		}
	}
	fit := check.Must(arnet.Model{Dynamics: arnet.Logistic, X: parsed("sender(age)")}.Fit(t.Context(), tabled(series.Nodes(), true, all)))
	check.Fails(t, check.Err(fit.Jackknife(t.Context())), dyadic.ErrNoEstimate, "says too little")
}
