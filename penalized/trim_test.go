package penalized_test

import (
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// asFixest is the call that the manual names for fixest's logit with sender and receiver effects.
func asFixest(t *testing.T, net *dyadic.Network, outcome, x dyadic.Term) *betamodel.Result {
	b := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"y", x.String()}}
	y, values, labels := check.Must(net.Matrix(outcome)), check.Must(net.Matrix(x)), net.Nodes().Labels()
	for i, from := range labels {
		for j, to := range labels {
			if i != j {
				b.Add("from "+from, "to "+to, y.At(i, j), values.At(i, j))
			}
		}
	}
	model := betamodel.Beta{Outcome: dyadic.Column("y"), X: []dyadic.Term{x}, Method: betamodel.MLE}
	return check.Must(model.Fit(t.Context(), check.Must(b.Build())))
}

func TestPrefixedNodesDropOneDirectionWhereTrimDropsBoth(t *testing.T) {
	const n = 20
	table := testnet.Recipe{Nodes: n, Seed: 1, Directed: true, Effect: -0.2}.Draw()
	decided := func(r testnet.Row) bool { return r.From == 2 || r.To == 5 }
	for at, r := range table.Rows {
		if decided(r) {
			table.Rows[at].Link = 0
		}
	}
	model := penalized.Directed{Outcome: link, X: terms("distance"), Method: penalized.MLE, Trim: true}
	check.Equal(t, "pairs under Trim", (n-2)*(n-3), check.Must(model.Fit(t.Context(), table.Network())).Summary().Pairs)
	got := asFixest(t, table.Network(), link, distance)

	table.Rows, model.Trim = slices.DeleteFunc(table.Rows, decided), false
	want := check.Must(model.Fit(t.Context(), table.Network()))
	check.Equal(t, "pairs", len(table.Rows), got.Summary().Pairs)
	check.Near(t, "estimate", want.Coefficients().All(), got.Coefficients().All(), 1e-6)
}

func TestPrefixedNodesMatchFixest(t *testing.T) {
	data := expected.Data{Reader: "pairs", File: "data.csv", Directed: true, Dir: expected.Dir(t) + "/faults/trim-differs-from-fixest"}
	fit := asFixest(t, data.Network(t), dyadic.Column("y"), dyadic.Column("x"))
	check.Equal(t, "pairs", 197, fit.Summary().Pairs)
	check.Near(t, "estimate", []dyadic.Estimate{{Name: "x", Value: 0.930005, StdErr: 0.195110}}, fit.Coefficients().All(), 2e-6)
}
