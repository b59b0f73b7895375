package betamodel_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestIntervalsKeepWithinMaxMemory(t *testing.T) {
	ctx, games := t.Context(), league(1200, 24000)
	model := betamodel.BradleyTerry{Outcome: y, X: terms("home"), Method: betamodel.MLE, Options: dyadic.Options{MaxMemory: 12 << 20}}
	fit := check.Must(model.Fit(ctx, games))
	check.Fails(t, check.Err(fit.Ranking(ctx, betamodel.RankingOptions{Top: 1, RankIntervals: true})), dyadic.ErrTooLarge, "MaxMemory", "without RankIntervals")
	check.Fails(t, check.Err(fit.Ranking(ctx, betamodel.RankingOptions{Anchor: "p0"})), dyadic.ErrTooLarge, "MaxMemory", "small Top")
	// The remedy works, as does all that takes only solves.
	top := check.Must(fit.Ranking(ctx, betamodel.RankingOptions{Top: 1, Anchor: "p0"})).Groups[0][0]
	check.Near(t, "the gap's error", check.Must(fit.Contrast(ctx, top.Node, "p0")).StdErr, top.StdErr, 1e-7)
}

func TestRankIntervalsRefuseAnInverseThatWouldTakeTooLong(t *testing.T) {
	model := betamodel.BradleyTerry{Outcome: y, Prior: 1}
	fit := check.Must(model.Fit(t.Context(), league(60000, 40000)))
	check.Fails(t, check.Err(fit.Ranking(t.Context(), betamodel.RankingOptions{Top: 1, RankIntervals: true})), dyadic.ErrTooLarge, "dense inverse", "without RankIntervals")
}

func TestTheHighestLevelGivesAFiniteRanking(t *testing.T) {
	fit := check.Must(betamodel.BradleyTerry{Outcome: y}.Fit(t.Context(), league(5, 100)))
	if _, err := json.Marshal(check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{Level: math.Nextafter(1, 0)}))); err != nil {
		t.Error(err)
	}
}
