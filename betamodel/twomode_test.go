package betamodel_test

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

// The Gaussian MLE is least squares on the terms and a dummy for each node but one.
func TestTwoModesAgainstLeastSquares(t *testing.T) {
	const first, second = 40, 7
	r := testnet.NewRectangle(1, first, second, 0)
	r.Rows = slices.Delete(r.Rows, 10, 12)
	x, y := mat.NewDense(len(r.Rows), 2+first+second-1, nil), mat.NewVecDense(len(r.Rows), nil)
	for at, row := range r.Rows {
		dummies := make([]float64, first+second)
		dummies[row.From], dummies[first+row.To] = 1, 1
		x.SetRow(at, append([]float64{row.Link, r.Same(row.From, row.To)}, dummies[1:]...))
		y.SetVec(at, row.Distance)
	}
	var solved, fitted mat.VecDense
	check.Must(0, solved.SolveVec(x, y))
	fitted.MulVec(x, &solved)
	m := betamodel.Directed{Outcome: dyadic.Column("distance"), X: []dyadic.Term{dyadic.Column("link"), dyadic.Same("group")}, Family: betamodel.Gaussian, Method: betamodel.MLE}
	fit := check.Must(m.Fit(t.Context(), r.Network()))
	check.Near(t, "coefficients", solved.RawVector().Data[:2], check.Values(fit.Coefficients().All())[:2], 1e-9)
	check.Near(t, "fitted values", fitted.RawVector().Data, check.Must(fit.PredictRows(t.Context(), r.Network())), 1e-8)
}

func TestTwoModesAreTheirCrossPairs(t *testing.T) {
	link, x := dyadic.Column("link"), testnet.Terms()
	for name, c := range map[string]struct {
		first, second int
		model         betamodel.Directed
	}{
		"tall":    {150, 5, betamodel.Directed{X: x}},
		"wide":    {35, 70, betamodel.Directed{X: x, Family: betamodel.Probit, Method: betamodel.LogDet}},
		"PPML":    {70, 35, betamodel.Directed{X: x, Family: betamodel.Poisson, Errors: dyadic.Errors{Kind: dyadic.Node}}},
		"weights": {40, 12, betamodel.Directed{X: x[:1], Weights: dyadic.Receiver("size"), Offset: x[1]}},
		"by":      {40, 30, betamodel.Directed{X: x[:1], By: "met"}},
		"cluster": {40, 30, betamodel.Directed{X: x, Errors: dyadic.Errors{Kind: dyadic.Cluster, Column: "to"}}},
	} {
		t.Run(name, func(t *testing.T) {
			r := testnet.NewRectangle(2, c.first, c.second, -0.5)
			c.model.Outcome, r.Rows[3].Distance = link, math.NaN()
			net := r.Network()
			want, got := check.Must(c.model.Fit(t.Context(), r.AsOneMode())), check.Must(c.model.Fit(t.Context(), net))
			check.Equal(t, "rows", want.Summary().Pairs, got.Summary().Pairs)
			check.Near(t, "estimates", check.Everything(want), check.Everything(got), 1e-7)

			var file bytes.Buffer
			check.Must(0, got.Save(&file))
			loaded := check.Must(betamodel.Load(&file))
			square := check.Rows(check.Must(want.Predict(t.Context(), r.AsOneMode())))[:c.first]
			for i := range square {
				square[i] = square[i][c.first:]
			}
			check.NearWithNaNs(t, "predictions", square, check.Rows(check.Must(loaded.Predict(t.Context(), net))), 1e-6)
			all, own := check.Must(want.Effects(t.Context())), check.Must(loaded.Effects(t.Context()))
			role := all.Roles()[0]
			receivers := all.All(role)[c.first:]
			for j := range receivers {
				receivers[j].Name = strconv.Itoa(j)
			}
			check.NearWithNaNs(t, string(role), receivers, own.All(role), 1e-6)
		})
	}
}

func TestTwoModeEdgeList(t *testing.T) {
	r := testnet.NewRectangle(3, 120, 6, 0)
	m := betamodel.Directed{X: []dyadic.Term{dyadic.Same("group")}}
	fit := check.Must(m.Fit(t.Context(), r.Edges()))
	check.Equal(t, "few trials", 120, check.Note(fit, dyadic.NoteSparse).Count)

	given := dyadic.Parameters{Coefficients: map[string]float64{"same(group)": 0}, Effects: map[dyadic.Role][]float64{dyadic.RoleReceiver: {50, -50, -50, -50, -50, 50}}}
	drawn := check.Must(m.Simulate(t.Context(), r.Edges(), given, 1))
	check.Equal(t, "draws", slices.Repeat([][]float64{{1, 0, 0, 0, 0, 1}}, 120), check.Rows(check.Must(drawn.Matrix(dyadic.Term{}))))

	m.Outcome = dyadic.Column("link")
	check.Near(t, "as a table", check.Everything(check.Must(m.Fit(t.Context(), r.Network()))), check.Everything(fit), 1e-9)
	m.Errors.Kind = dyadic.Node
	check.Equal(t, "few clusters", 6, check.Note(check.Must(m.Fit(t.Context(), r.Network())), dyadic.NoteFewClusters).Count)
	m.SelfPairs = true
	check.Fails(t, check.Err(m.Fit(t.Context(), r.Network())), dyadic.ErrInput, "SelfPairs")
}
