package betamodel_test

import (
	"fmt"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// The effects absorb all but a few digits of a term such as a date, which must not pass for collinearity.
func TestTermWithLargeMeanFits(t *testing.T) {
	for source, idle := range map[string]int{"tiles": 0, "list": 200} {
		t.Run(source, func(t *testing.T) {
			table := testnet.Recipe{Nodes: 40, Seed: 8, Effect: -0.3, Unlisted: 0.1}.Draw()
			plain, outcome := table.Network(), dyadic.Column("link")
			for r := range table.Rows {
				table.Rows[r].Distance += 2e7
			}
			for i := range idle {
				table.Order, table.Labels = append(table.Order, len(table.Order)), append(table.Labels, fmt.Sprint("idle", i))
				table.Group, table.Age = append(table.Group, "g0"), append(table.Age, 30)
			}
			shifted := table.Network()
			for _, method := range allMethods {
				m := betamodel.Beta{Outcome: outcome, X: testnet.Terms(), Method: method}
				got := check.Everything(check.Must(m.Fit(t.Context(), shifted)))
				check.Near(t, method.String(), check.Everything(check.Must(m.Fit(t.Context(), plain))), got, 1e-7)
				if method == betamodel.MLE {
					want := check.Must(penalized.Undirected{Outcome: outcome, X: m.X, Method: penalized.MLE}.Fit(t.Context(), shifted))
					check.Near(t, "penalized's MLE", check.Everything(want), got, 1e-7)
				}
			}
		})
	}
}
