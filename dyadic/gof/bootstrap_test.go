package gof_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

var link, distance, met = dyadic.Column("link"), dyadic.Column("distance"), dyadic.Column("met")

func noted(r *gof.Replicates, kind dyadic.NoteKind) dyadic.Note {
	note, _ := dyadic.Summary{Notes: r.Notes}.Note(kind)
	return note
}

// withOutcome has the column y, as a function of the distance.
func withOutcome(nodes int, directed bool, y func(distance float64) float64) *dyadic.Network {
	net := testnet.Recipe{Nodes: nodes, Seed: 1, Directed: directed}.Draw().Network()
	values := check.Must(net.Numeric("distance"))
	for row, d := range values {
		values[row] = y(d)
	}
	return check.Must(net.With(dyadic.Numeric("y", values)))
}

// Maximum likelihood takes the variance of 28 rows with 9 parameters to be 19/28 of the truth.
func TestTheBootstrapRemovesAKnownBias(t *testing.T) {
	const runs = 60
	model, rng := betamodel.Beta{Outcome: dyadic.Column("y"), X: []dyadic.Term{distance}, Family: betamodel.Gaussian, Method: betamodel.MLE}, rand.New(rand.NewPCG(1, 1))
	var bias float64
	var slope, studentized, basic, percentile int
	covers := func(i dyadic.Interval) int {
		if i.Lower <= 1 && 1 <= i.Upper {
			return 1
		}
		return 0
	}
	for run := range uint64(runs) {
		net := withOutcome(8, false, func(d float64) float64 { return d + rng.NormFloat64() })
		r := check.Must(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 39, Seed: run}))
		variance := r.All[1]
		bias += variance.Bias / variance.Value / runs
		slope, studentized = slope+covers(r.All[0].Studentized), studentized+covers(variance.Studentized)
		basic, percentile = basic+covers(variance.Basic), percentile+covers(variance.Percentile)
	}
	check.Near(t, "relative bias", -9.0/28, bias, 0.015)
	// Studentized errors are pivotal here, so those intervals are exact. The others follow from the chi-squared
	// distribution with 19 degrees of freedom. Each tolerance is about 2.5 Monte Carlo errors.
	check.Near(t, "studentized coverage", []float64{0.95, 0.95}, []float64{float64(slope) / runs, float64(studentized) / runs}, 0.07)
	check.Near(t, "basic and percentile coverage", []float64{0.62, 0.22}, []float64{float64(basic) / runs, float64(percentile) / runs}, 0.15)
}

func TestWorkersChangeNoReplicate(t *testing.T) {
	net := testnet.Recipe{Nodes: 15, Seed: 1, Directed: true}.Draw().Network()
	var fits, reports int
	model := &penalized.Directed{Outcome: link, X: []dyadic.Term{distance, met}, Options: dyadic.Options{Progress: func(p dyadic.Progress) {
		if p.Stage == dyadic.StageDone {
			fits++
		}
	}}}
	run := func(seed uint64, workers int) *gof.Replicates {
		return check.Must(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 39, Seed: seed, Workers: workers, Progress: func(int, int) { reports++ }}))
	}
	one := run(1, 1)
	check.Equal(t, "replicates", one, run(1, 5))
	check.Equal(t, "another seed", false, slices.Equal(one.All[0].Values, run(2, 2).All[0].Values))
	check.Equal(t, "progress", []int{3, 3 * 39}, []int{fits, reports})
	e, _ := one.Get("met")
	check.Near(t, "the extremes of 39 draws", []float64{2*e.Value - slices.Max(e.Values), slices.Max(e.Values)}, []float64{e.Basic.Lower, e.Percentile.Upper}, 1e-12)
	check.Near(t, "covariance", e.StdErr, check.Must(one.Estimates()).All()[1].StdErr, 1e-12)
	check.Cancels(t, func(ctx context.Context) error {
		return check.Err(gof.Bootstrap(ctx, penalized.Directed{Outcome: link, X: model.X}, net, gof.BootstrapOptions{Draws: 100_000}))
	})
}

func TestFailedRefitsAreReported(t *testing.T) {
	b := dyadic.Builder{Directed: true, Columns: []string{"wins", "games", "home"}}
	b.Add("a", "b", 3, 4, 1)
	b.Add("b", "a", 2, 4, 1)
	r := check.Must(gof.Bootstrap(t.Context(), byTotals, check.Must(b.Build()), gof.BootstrapOptions{Draws: 200}))
	// An estimate needs a win and a loss in both rows.
	check.Near(t, "share failed", 1-(1-82.0/256)*(1-2.0/16), float64(len(r.Failures))/200, 0.1)
	check.Equal(t, "noted", len(r.Failures), noted(r, gof.NoteFailedRefits).Count)
	check.Equal(t, "no value", true, math.IsNaN(r.All[0].Values[r.Failures[0].Draw]))

	b = dyadic.Builder{Directed: true, Columns: b.Columns}
	b.Add("a", "b", 1, 2, 1)
	b.Add("b", "a", 1, 2, 1)
	check.Fails(t, check.Err(gof.Bootstrap(t.Context(), byTotals, check.Must(b.Build()), gof.BootstrapOptions{Draws: 60})), dyadic.ErrNoEstimate, "of the 60 simulations")
}

func TestMissingOutcomesStayMissing(t *testing.T) {
	for _, shape := range []dyadic.Shape{dyadic.PairTable, dyadic.EdgeList} {
		b, rng := dyadic.Builder{Directed: true, Shape: shape, Columns: []string{"y"}}, rand.New(rand.NewPCG(1, 1))
		for pair := range 400 {
			if y := []float64{0, 1, math.NaN()}[rng.IntN(3)]; pair/20 != pair%20 {
				b.Add(fmt.Sprint(pair/20), fmt.Sprint(pair%20), y)
			}
		}
		net := check.Must(b.Build())
		keepsItsPairs(t, penalized.Directed{Outcome: dyadic.Column("y")}, net)
		keepsItsPairs(t, penalized.Reciprocal{Outcome: dyadic.Column("y")}, net)
		keepsItsPairs(t, betamodel.BradleyTerry{Outcome: dyadic.Column("y"), Prior: 1}, net)
	}
}

func keepsItsPairs[R interface {
	dyadic.Result
	dyadic.Simulator[*dyadic.Network]
}](t *testing.T, model dyadic.Estimator[*dyadic.Network, R], net *dyadic.Network) {
	t.Helper()
	e := check.Must(gof.BootstrapStatistic(t.Context(), model, net, func(_ context.Context, fit R) ([]dyadic.Estimate, error) {
		return []dyadic.Estimate{{Name: "pairs", Value: float64(fit.Summary().Pairs)}}, nil
	}, gof.BootstrapOptions{Draws: 2})).All[0]
	check.Equal(t, fmt.Sprintf("pairs of %T in shape %v", model, net.Shape()), []float64{e.Value, e.Value}, e.Values)
}

func TestSimulationsOfASparseFitAreCalibrated(t *testing.T) {
	net := testnet.Recipe{Nodes: 40, Seed: 1, Directed: true, Effect: -2, Mutual: 2}.Draw().Network()
	model := penalized.Reciprocal{Outcome: link, X: []dyadic.Term{met}}
	fit := check.Must(model.Fit(t.Context(), net))
	oddsRatio := func(fit *penalized.Result) float64 {
		d := check.Must(fit.PredictDyads(t.Context(), net))
		return math.Log(d.Mutual.At(0, 1) * d.None.At(0, 1) / d.Out.At(0, 1) / d.In.At(0, 1))
	}
	e, _ := check.Must(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 2})).Get("mutual:(constant)")
	truth := oddsRatio(check.Must(fit.Calibrated(t.Context())))
	check.Equal(t, "calibration moves it", true, math.Abs(truth-e.Value) > 0.01)
	check.Near(t, "bias", (e.Values[0]+e.Values[1])/2-truth, e.Bias, 1e-9)

	effects := check.Must(gof.BootstrapStatistic(t.Context(), model, net, func(ctx context.Context, fit *penalized.Result) ([]dyadic.Estimate, error) {
		ape, err := fit.APE(ctx)
		return ape.All(), err
	}, gof.BootstrapOptions{Draws: 2}))
	check.Equal(t, "partial effects", true, math.IsNaN(effects.All[0].Bias) && slices.Contains(noted(effects, gof.NoteUnknownBias).Terms, "met"))
	check.Equal(t, "two draws", len(effects.All), noted(effects, gof.NoteFewDraws).Count)
}

func TestTheLassoGetsNoFalseCertainty(t *testing.T) {
	net := testnet.Recipe{Nodes: 30, Seed: 1, Directed: true}.Draw().Network()
	model := lasso.Model{Outcome: link, X: []dyadic.Term{met, dyadic.AbsDiff("age"), dyadic.Sender("age")}, NodeEffects: true}
	r := check.Must(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 39}))
	check.Equal(t, "between nodes", []string{"(constant)", "sender(age)"}, noted(r, gof.NoteBetweenNodes).Terms)
	check.Equal(t, "not selected", []string{"absdiff(age)"}, noted(r, gof.NoteNotSelected).Terms)
	idle, _ := r.Get("absdiff(age)")
	strong, _ := r.Get("met")
	check.Equal(t, "figures", true, math.IsNaN(idle.StdErr) && idle.NonZero < 0.2 && strong.NonZero == 1 && strong.Basic.Lower < 1 && strong.Basic.Upper > 1)
}

func TestOnlyCountsAreDrawnAsCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	model := betamodel.Directed{Outcome: dyadic.Column("y"), X: []dyadic.Term{distance}, Family: betamodel.Poisson}
	inUnit := func(unit float64) error {
		net := withOutcome(12, true, func(float64) float64 { return unit * float64(rng.IntN(5)) })
		return check.Err(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 2}))
	}
	check.Must(0, inUnit(1))
	check.Fails(t, inUnit(0.1), dyadic.ErrInput, "amount", "Dyad")
	check.Fails(t, inUnit(10), dyadic.ErrInput, "times as much")
}

func TestNoisierDataAreNoted(t *testing.T) {
	model := betamodel.Beta{Outcome: dyadic.Column("y"), X: []dyadic.Term{distance}, Family: betamodel.Gaussian, Errors: dyadic.Errors{Kind: dyadic.Robust}}
	for _, power := range []float64{0, 5} {
		rng := rand.New(rand.NewPCG(1, 1))
		net := withOutcome(25, false, func(d float64) float64 { return math.Pow(d, power) * rng.NormFloat64() })
		r := check.Must(gof.Bootstrap(t.Context(), model, net, gof.BootstrapOptions{Draws: 39}))
		check.Equal(t, fmt.Sprint("noted at ", power), power > 0, slices.Contains(noted(r, gof.NoteNoisierData).Terms, "distance"))
	}
}

func TestSeriesAndRegressionsAreBootstrapped(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	net := withOutcome(20, false, func(d float64) float64 { return d + rng.NormFloat64() })
	regression := eigenreg.Model{Outcome: dyadic.Column("y"), X: []dyadic.Term{distance}}
	own, _ := check.Must(regression.Fit(t.Context(), net)).Coefficients().Get("distance")
	drawn, _ := check.Must(gof.Bootstrap(t.Context(), regression, net, gof.BootstrapOptions{Draws: 60})).Get("distance")
	check.Near(t, "errors of eigenreg", 1, drawn.StdErr/own.StdErr, 0.3)

	var snapshots []*dyadic.Network
	for range 30 {
		snapshots = append(snapshots, testnet.Graph(10, false, func(int, int) bool { return rng.IntN(3) == 0 }))
	}
	series, dynamic := check.Must(dyadic.NewSeries(nil, snapshots...)), arnet.Model{Dynamics: arnet.Logistic}
	own = check.Must(dynamic.Fit(t.Context(), series)).Coefficients().All()[0]
	check.Near(t, "errors of arnet", 1, check.Must(gof.Bootstrap(t.Context(), dynamic, series, gof.BootstrapOptions{Draws: 60})).All[0].StdErr/own.StdErr, 0.3)
}

func TestBadBootstraps(t *testing.T) {
	model := penalized.Reciprocal{}
	for _, o := range []gof.BootstrapOptions{{Draws: -1}, {Draws: 1}, {Draws: math.MaxInt}, {Level: 95}, {Level: math.NaN()}, {Workers: -1}} {
		check.Fails(t, check.Err(gof.Bootstrap(t.Context(), model, friends(), o)), dyadic.ErrInput)
	}
	var o gof.BootstrapOptions
	check.Fails(t, check.Err(gof.Bootstrap(t.Context(), (*penalized.Directed)(nil), friends(), o)), dyadic.ErrInput, "nil")
	check.Fails(t, check.Err(gof.Bootstrap(t.Context(), model, nil, o)), dyadic.ErrInput)
	check.Fails(t, check.Err(gof.Bootstrap(t.Context(), penalized.Directed{}, friends(), o)), dyadic.ErrInput, "BootstrapStatistic")
}
