package gof_test

import (
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestCompareCountsSquaresOfTwoModes(t *testing.T) {
	for _, shape := range [][2]int{{14, 5}, {5, 14}} {
		net := testnet.NewRectangle(1, shape[0], shape[1], 0).Edges()
		y := check.Rows(check.Must(net.Matrix(dyadic.Term{})))
		var paths, closed float64
		for i := range y {
			for k := range y {
				for j := range y[i] {
					for l := range y[i] {
						if i != k && j != l {
							paths, closed = paths+y[i][j]*y[k][j]*y[k][l], closed+y[i][j]*y[k][j]*y[k][l]*y[i][l]
						}
					}
				}
			}
		}
		c := check.Must(gof.Compare(t.Context(), check.Must(penalized.Directed{}.Fit(t.Context(), net)), net, gof.CompareOptions{Draws: 20}))
		check.Near(t, "closed paths", closed/paths, c.Transitivity.Points[0].Observed, 1e-14)
		check.Equal(t, "reciprocity", 0, len(c.Reciprocity.Points))
		for mode, band := range c.Degrees {
			var nodes, links float64
			for _, p := range band.Points {
				nodes, links = nodes+p.Observed, links+float64(p.X)*p.Observed
			}
			check.Equal(t, band.Name, []float64{float64(shape[mode]), float64(net.Len())}, []float64{nodes, links})
		}
	}
}

func TestScoresOfTwoModes(t *testing.T) {
	r, link := testnet.NewRectangle(2, 40, 15, 0), dyadic.Column("link")
	m := penalized.Directed{X: []dyadic.Term{dyadic.Same("group")}}
	predicted, brier := check.Must(check.Must(m.Fit(t.Context(), r.Edges())).Predict(t.Context(), r.Edges())), 0.0
	for _, row := range r.Rows {
		brier += math.Pow(row.Link-predicted.At(row.From, row.To), 2) / 600
	}
	check.Near(t, "Brier", brier, check.Must(gof.Evaluate(t.Context(), predicted, r.Network(), link)).Brier, 1e-12)
	check.Fails(t, check.Err(gof.Evaluate(t.Context(), predicted.T(), r.Network(), link)), dyadic.ErrInput, "40 x 15")

	got := check.Must(gof.CrossValidate(t.Context(), m, r.Edges(), gof.FoldOptions{}))
	m.Outcome = link
	want := check.Must(gof.CrossValidate(t.Context(), m, r.AsOneMode(), gof.FoldOptions{}))
	check.Near(t, "held out", []float64{600, want.LogLoss}, []float64{float64(got.Pairs), got.LogLoss}, 1e-7)
}
