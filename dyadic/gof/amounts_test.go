package gof_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

var amount = dyadic.Column("y")

// panel has self-pairs. Its exact amounts have effects of pairs, and its wins are out of 20 trials.
func panel(years int) *dyadic.Network {
	const nodes = 10
	rng := rand.New(rand.NewPCG(1, 2))
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"year", "x", "y", "wins", "trials"}}
	for i := range nodes {
		for j := range nodes {
			pair := rng.NormFloat64()
			for year := range years {
				x := rng.NormFloat64()
				b.Add(fmt.Sprint(i), fmt.Sprint(j), float64(year), x, math.Exp(x+pair+float64(i*year)/50), math.Round(20/(1+math.Exp(-x))), 20)
			}
		}
	}
	return check.Must(b.Build())
}

func TestScoresOfAmountsByHand(t *testing.T) {
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"y"}}
	b.Add("a", "b", 0)
	b.Add("b", "a", 2)
	b.Add("a", "c", 4)
	b.Add("c", "a", 7)
	b.Add("b", "c", math.NaN())
	b.Add("c", "c", 9)
	net, nan, ctx := check.Must(b.Build()), math.NaN(), t.Context()
	deviance := 2 + 8*math.Log(4./3) - 2
	want := &gof.Score{
		Pairs: 3, Links: 2, Unpredicted: 1, AUC: nan, LogLoss: nan, Brier: nan, Calibration: []gof.Bin{{1, 1, 0}, {1, 2, 2}, {1, 3, 4}},
		Amounts: &gof.AmountScore{RMSE: math.Sqrt(2. / 3), MAE: 2. / 3, R2: 0.75, Deviance: deviance / 3, DevianceR2: 1 - deviance/(8*math.Ln2)},
	}
	check.NearWithNaNs(t, "rows", want, check.Must(gof.EvaluateRows(ctx, []float64{1, 2, 3, nan, 5, nan}, net, amount)), 1e-14)
	check.NearWithNaNs(t, "pairs", want, check.Must(gof.Evaluate(ctx, mat.NewDense(3, 3, []float64{0, 1, 3, 2, 0, 5, nan, 0, 0}), net, amount)), 1e-14)
	check.Fails(t, check.Err(gof.EvaluateRows(ctx, vec.Filled(6, 0.5), net, amount)), dyadic.ErrInput, "probabilities")
	check.Fails(t, check.Err(gof.EvaluateRows(ctx, nil, net, amount)), dyadic.ErrInput, "6 rows")
}

func TestCrossValidatesPanels(t *testing.T) {
	net, ctx := panel(6), t.Context()
	m := betamodel.Directed{Outcome: amount, X: []dyadic.Term{dyadic.Column("x")}, Family: betamodel.Poisson, By: "year", SelfPairs: true}
	held := check.Must(gof.CrossValidate(ctx, m, net, gof.FoldOptions{}))
	fitted := check.Must(gof.EvaluateRows(ctx, check.Must(check.Must(m.Fit(ctx, net)).PredictRows(ctx, net)), net, amount))
	check.Equal(t, "rows", []int{600, 600}, []int{held.Pairs, fitted.Pairs})
	check.Equal(t, "unseen rows are harder", true, held.Amounts.Deviance > 1.2*fitted.Amounts.Deviance)

	m.PairEffects, m.SelfPairs, m.Method, m.Errors.Kind = true, false, betamodel.MLE, dyadic.Model
	check.Fails(t, check.Err(gof.CrossValidate(ctx, m, net, gof.FoldOptions{})), dyadic.ErrNoEstimate, "ByRow")
	exact := check.Must(gof.CrossValidate(ctx, m, net, gof.FoldOptions{ByRow: true}))
	check.Near(t, "the model is exact", []float64{540, 1}, []float64{float64(exact.Pairs + exact.Unpredicted), exact.Amounts.DevianceR2}, 1e-8)
}

func TestCrossValidatesSuccessesInTrials(t *testing.T) {
	wins, x := dyadic.Column("wins"), []dyadic.Term{dyadic.Column("x")}
	score := check.Must(gof.CrossValidate(t.Context(), betamodel.Directed{Outcome: wins, Trials: dyadic.Column("trials"), X: x}, panel(2), gof.FoldOptions{}))
	check.Equal(t, "only rounding is left", true, score.Amounts.RMSE < 0.5)

	b := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"wins", "trials"}}
	for i := range 10 {
		for j := range i {
			b.Add(fmt.Sprint(i), fmt.Sprint(j), float64(1+i*j), float64(4+4*i*j))
		}
	}
	score = check.Must(gof.CrossValidate(t.Context(), betamodel.Beta{Outcome: wins, Trials: dyadic.Column("trials")}, check.Must(b.Build()), gof.FoldOptions{}))
	check.Near(t, "a quarter succeeds everywhere", 1, score.Amounts.R2, 1e-9)
}

func TestRowsOfPanelsAreNotPairs(t *testing.T) {
	net, ctx, link := panel(2), t.Context(), dyadic.Above(amount, 1)
	fit := check.Must(betamodel.Directed{Outcome: link}.Fit(ctx, net))
	check.Fails(t, check.Err(gof.Compare(ctx, fit, net, gof.CompareOptions{})), dyadic.ErrInput, "CrossValidate")
	check.Fails(t, check.Err(gof.Evaluate(ctx, check.Must(fit.Predict(ctx, net)), net, link)), dyadic.ErrInput, "EvaluateRows")
	check.Fails(t, check.Err(gof.CrossValidate(ctx, penalized.Directed{Outcome: link}, panel(1), gof.FoldOptions{ByRow: true})), dyadic.ErrInput, "ByRow")
}
