package betamodel_test

import (
	"fmt"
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
			for _, size := range []float64{1e6, 1e12, 1e40} {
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
