package gof_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

var wins, played, home = dyadic.Column("wins"), dyadic.Column("games"), dyadic.Column("home")

func TestGamesAreScoredByHand(t *testing.T) {
	b := dyadic.Builder{Directed: true, Columns: []string{"wins", "games"}}
	for _, row := range [][2]float64{{2, 3}, {0.5, 1}, {1, 1}, {math.NaN(), 1}, {0, 0}} {
		b.Add("a", "b", row[0], row[1])
	}
	net, nan := check.Must(b.Build()), math.NaN()
	s := check.Must(gof.EvaluateGames(t.Context(), []float64{0.8, 0.4, nan, 0.5, 0.5}, net, wins, played))
	check.Equal(t, "counts", []int{2, 1, 4}, []int{s.Pairs, s.Unpredicted, s.Games.Games})
	// The wins stand at 0.8 twice, 0.6 and 0.4 half each, and 0.2 once. The losses mirror them.
	auc := (2*(3+0.5) + 0.5*(2.5+0.25) + 0.5*(2+0.25) + 1*1) / 16
	check.Near(t, "scores", []float64{-(2*math.Log(0.8) + math.Log(0.2) + math.Log(0.4*0.6)/2) / 4, (2*0.04 + 0.64 + (0.36+0.16)/2) / 4, 2.5 / 4, auc},
		[]float64{s.LogLoss, s.Brier, s.Games.Accuracy, s.AUC}, 1e-12)
	even := []float64{0.5, 0.5, 0.5, 0.5, 0.5}
	check.Fails(t, check.Err(gof.EvaluateGames(t.Context(), even, net, wins, dyadic.Term{})), dyadic.ErrInput, "between 0 and the trials")
	check.Fails(t, check.Err(gof.EvaluateGames(t.Context(), even, net, dyadic.Term{}, wins)), dyadic.ErrInput, "whole number")
	check.Fails(t, check.Err(gof.EvaluateGames(t.Context(), even[1:], net, wins, played)), dyadic.ErrInput, "4 predictions")
	check.Fails(t, check.Err(gof.EvaluateGames(t.Context(), even, nil, wins, played)), dyadic.ErrInput)
	check.Fails(t, check.Err(gof.EvaluateGames(t.Context(), []float64{2, 0, 0, 0, 0}, net, wins, played)), dyadic.ErrInput, "not a probability")
}

// league lists the same games twice: as totals of the home team, and singly with the winner first.
// With rivalries, each pair has an advantage of its own, which ratings cannot explain.
func league(rivalries float64) (totals, singly *dyadic.Network) {
	const teams, games = 12, 3
	rng, labels := rand.New(rand.NewPCG(2, 1)), make([]string, teams)
	for i := range labels {
		labels[i] = fmt.Sprint("t", i)
	}
	nodes := check.Must(dyadic.NewNodes(labels))
	a := dyadic.Builder{Directed: true, Nodes: nodes, Shape: dyadic.PairTable, Columns: []string{"wins", "games", "home"}}
	b := dyadic.Builder{Directed: true, Nodes: nodes, Columns: []string{"home"}}
	for i := range teams {
		for j := range i {
			edge := 0.1*float64(i-j) + rivalries*rng.NormFloat64()
			for side, pair := range [][2]string{{labels[i], labels[j]}, {labels[j], labels[i]}} {
				won := 0.0
				for range games {
					if rng.Float64() < 1/(1+math.Exp(-0.5-float64(1-2*side)*edge)) {
						won++
						b.Add(pair[0], pair[1], 1)
					} else {
						b.Add(pair[1], pair[0], -1)
					}
				}
				a.Add(pair[0], pair[1], won, games, 1)
			}
		}
	}
	return check.Must(a.Build()), check.Must(b.Build())
}

var (
	byTotals = betamodel.BradleyTerry{Outcome: wins, Trials: played, X: []dyadic.Term{home}, Method: betamodel.MLE}
	byWinner = betamodel.BradleyTerry{X: []dyadic.Term{home}, Method: betamodel.MLE}
)

func TestTheListingOfGamesChangesNoScore(t *testing.T) {
	totals, singly := league(0)
	a, b := check.Must(gof.CrossValidate(t.Context(), byTotals, totals, gof.FoldOptions{})), check.Must(gof.CrossValidate(t.Context(), &byWinner, singly, gof.FoldOptions{}))
	check.Equal(t, "rows and games", []int{132, 396, 396, 396}, []int{a.Pairs, b.Pairs, a.Games.Games, b.Games.Games})
	check.Near(t, "scores", []float64{a.LogLoss, a.Brier, a.AUC, a.Games.Accuracy}, []float64{b.LogLoss, b.Brier, b.AUC, b.Games.Accuracy}, 1e-4)
	fit := check.Must(byWinner.Fit(t.Context(), singly))
	seen := check.Must(gof.EvaluateGames(t.Context(), check.Must(fit.PredictRows(t.Context(), singly)), singly, fit.Outcome(), fit.Trials()))
	check.Near(t, "the loss in the sample", -fit.Summary().LogLik/396, seen.LogLoss, 1e-9)
	byRow := check.Must(gof.CrossValidate(t.Context(), byWinner, singly, gof.FoldOptions{ByRow: true}))
	check.Equal(t, "held-out games are harder", true, b.LogLoss > seen.LogLoss && byRow.LogLoss > seen.LogLoss && byRow.LogLoss != b.LogLoss)
}

func TestCompareFindsRivalries(t *testing.T) {
	for _, rivalries := range []float64{0, 3} {
		totals, singly := league(rivalries)
		a := check.Must(gof.Compare(t.Context(), check.Must(byTotals.Fit(t.Context(), totals)), totals, gof.CompareOptions{})).Reciprocity.Points[0]
		b := check.Must(gof.Compare(t.Context(), check.Must(byWinner.Fit(t.Context(), singly)), singly, gof.CompareOptions{})).Reciprocity.Points[0]
		check.Equal(t, "observed", a.Observed, b.Observed)
		check.Near(t, "simulated", a.Mean, b.Mean, 0.02)
		check.Equal(t, fmt.Sprint("rejected at ", rivalries), []bool{rivalries > 0, rivalries > 0}, []bool{a.PValue < 0.05, b.PValue < 0.05})
	}
}

func TestTiesAreNoMisfit(t *testing.T) {
	b := dyadic.Builder{Directed: true, Columns: []string{"wins"}}
	for i := range 20 {
		for j := range i {
			b.Add(fmt.Sprint(i), fmt.Sprint(j), float64((i+j)%3)/2)
		}
	}
	net := check.Must(b.Build())
	links := check.Must(gof.Compare(t.Context(), check.Must(betamodel.BradleyTerry{Outcome: wins}.Fit(t.Context(), net)), net, gof.CompareOptions{Draws: 3})).Links.Points[0]
	check.Equal(t, "one winner a game", []float64{190, 190}, []float64{links.Observed, links.Mean})
}

type wrappedGames struct{ betamodel.BradleyTerry }

func (w wrappedGames) Fit(ctx context.Context, net *dyadic.Network) (*betamodel.Result, error) {
	return w.BradleyTerry.Fit(ctx, net)
}

func TestGamesThatAreNotWonOrLost(t *testing.T) {
	totals, _ := league(0)
	points := betamodel.BradleyTerry{Outcome: wins, X: []dyadic.Term{home}, Family: betamodel.Gaussian}
	score := check.Must(gof.CrossValidate(t.Context(), points, totals, gof.FoldOptions{}))
	check.Equal(t, "scored as amounts", true, score.Pairs == 132 && score.Games == nil && score.Amounts.RMSE > 0.5 && score.Amounts.RMSE < 1.2)
	check.Fails(t, check.Err(gof.Compare(t.Context(), check.Must(points.Fit(t.Context(), totals)), totals, gof.CompareOptions{})), dyadic.ErrInput, "CrossValidate")
	check.Fails(t, check.Err(gof.CrossValidate(t.Context(), wrappedGames{byTotals}, totals, gof.FoldOptions{})), dyadic.ErrInput, "EvaluateGames")
}
