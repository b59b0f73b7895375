package betamodel_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

// withOutlier gives the first row a distance and an outcome.
func withOutlier(directed bool, distance, link float64) *dyadic.Network {
	table := testnet.Recipe{Nodes: 30, Seed: 4, Directed: directed}.Draw()
	table.Rows[0].Distance, table.Rows[0].Link = distance, link
	return table.Network()
}

func TestAnOutlierIsNotSeparation(t *testing.T) {
	link := dyadic.Column("link")
	for _, family := range []betamodel.Family{betamodel.Logit, betamodel.Probit, betamodel.Poisson} {
		for k, m := range []dyadic.Estimator[*dyadic.Network, result]{
			betamodel.Beta{Outcome: link, X: testnet.Terms(), Family: family}, betamodel.BradleyTerry{Outcome: link, X: testnet.Terms(), Family: family},
		} {
			// A gap at a great distance is fitted exactly, so that distance cannot matter.
			want := check.Must(m.Fit(t.Context(), withOutlier(k == 1, 300, 0)))
			for _, size := range []float64{1e6, 1e40} {
				check.Near(t, fmt.Sprint(m, size), check.Everything(want), check.Everything(check.Must(m.Fit(t.Context(), withOutlier(k == 1, size, 0)))), 1e-6)
			}
			// A link there holds the coefficient at zero by itself.
			fit := check.Must(m.Fit(t.Context(), withOutlier(k == 1, 1e7, 1)))
			check.Equal(t, "the pairs of the note", []dyadic.Pair{{From: "n0", To: "n1"}}, check.Note(fit, dyadic.NoteLeverage).Pairs)
			check.Near(t, "the slope", 0, fit.Coefficients().All()[0].Value, 1e-5)
		}
	}
}

func TestSeparationCountsItsPairs(t *testing.T) {
	table := testnet.Recipe{Nodes: 30, Seed: 4}.Draw()
	for r := range table.Rows {
		if table.Rows[r].Met = 0; r%50 == 1 {
			table.Rows[r].Met, table.Rows[r].Link = 1, 1
		}
	}
	for _, distance := range []float64{1, 1e12} {
		table.Rows[0].Distance, table.Rows[0].Link = distance, 0
		err := check.Err(betamodel.Beta{Outcome: dyadic.Column("link"), X: testnet.Terms()}.Fit(t.Context(), table.Network()))
		check.Equal(t, "the terms", []string{"met"}, check.Fails(t, err, dyadic.ErrNoEstimate, "of 9 pairs", "(n0, n2)").Terms)
	}
}

// The modification has a bump where an outlier turns certain, and with seed 136 that is higher than the maximum beside the MLE.
func TestTheHighestMaximumIsReturned(t *testing.T) {
	several := 0
	for seed := uint64(134); seed < 140; seed++ {
		table := testnet.Recipe{Nodes: 14, Seed: seed, Directed: seed%2 == 1, Effect: -0.4}.Draw()
		rng := rand.New(rand.NewPCG(seed, 3))
		for r := range table.Rows {
			table.Rows[r].Distance = rng.NormFloat64()
		}
		table.Rows[0].Distance = 1e4
		m := betamodel.Beta{Outcome: dyadic.Column("link"), X: terms("distance"), Family: betamodel.Probit, Method: allMethods[seed/2%2]}
		fit := check.Must(either(m, table.Directed).Fit(t.Context(), table.Network()))
		several += min(1, check.Note(fit, dyadic.NoteSeveralMaxima).Count)
		// On the other side of zero, the outlier's outcome is all but impossible.
		for size := 5e-5; size < 1; size *= 1.5 {
			slope := size * (2*table.Rows[0].Link - 1)
			value, _, _, err := fit.ObjectiveAt(t.Context(), []float64{slope}, 1)
			if excess := check.Must(value, err) - fit.Internals().Objective; excess > 1e-8 {
				t.Errorf("seed %d: the objective is higher by %.3g at %.3g", seed, excess, slope)
			}
		}
	}
	if several == 0 {
		t.Error("no fit notes several maxima")
	}
}

// In a larger network the others outweigh an opposing outlier, which then has a large score but no information.
func TestAnOpposingOutlierIsNamed(t *testing.T) {
	for _, comparisons := range []bool{false, true} {
		table := testnet.Recipe{Nodes: 150, Seed: 4, Directed: comparisons}.Draw()
		table.Rows[0].Distance, table.Rows[0].Link = 80, 1
		fit := check.Must(either(betamodel.Beta{Outcome: dyadic.Column("link"), X: testnet.Terms()}, comparisons).Fit(t.Context(), table.Network()))
		check.Equal(t, "the pairs of the note", []dyadic.Pair{{From: "n0", To: "n1"}}, check.Note(fit, dyadic.NoteLeverage).Pairs)
	}
}
