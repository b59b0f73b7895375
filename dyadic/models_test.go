package dyadic_test

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

type fitted interface {
	dyadic.Result
	dyadic.Saver
	dyadic.Predictor[*dyadic.Network]
	Simulate(context.Context, *dyadic.Network, uint64) (*dyadic.Network, error)
}

type anyModel struct {
	name     string
	directed bool
	fit      func(net *dyadic.Network, y dyadic.Term, x ...dyadic.Term) (fitted, error)
	load     func(r io.Reader, own ...dyadic.Term) (fitted, error)
}

func modelOf[M dyadic.Estimator[*dyadic.Network, R], R fitted](name string, directed bool, load func(io.Reader, ...dyadic.Term) (R, error), model func(y dyadic.Term, x []dyadic.Term) M) anyModel {
	return anyModel{
		name, directed,
		func(net *dyadic.Network, y dyadic.Term, x ...dyadic.Term) (fitted, error) {
			return model(y, x).Fit(context.Background(), net)
		},
		func(r io.Reader, own ...dyadic.Term) (fitted, error) { return load(r, own...) },
	}
}

var models = []anyModel{
	modelOf("Reciprocal", true, penalized.Load, func(y dyadic.Term, x []dyadic.Term) penalized.Reciprocal {
		return penalized.Reciprocal{Outcome: y, X: x}
	}),
	modelOf("Directed", true, penalized.Load, func(y dyadic.Term, x []dyadic.Term) penalized.Directed { return penalized.Directed{Outcome: y, X: x} }),
	modelOf("Undirected", false, penalized.Load, func(y dyadic.Term, x []dyadic.Term) penalized.Undirected {
		return penalized.Undirected{Outcome: y, X: x}
	}),
	modelOf("Beta", false, betamodel.Load, func(y dyadic.Term, x []dyadic.Term) betamodel.Beta { return betamodel.Beta{Outcome: y, X: x} }),
	modelOf("eigenreg", false, eigenreg.Load, func(y dyadic.Term, x []dyadic.Term) eigenreg.Model {
		return eigenreg.Model{Outcome: y, X: x, Method: eigenreg.OLS}
	}),
	modelOf("lasso", true, lasso.Load, func(y dyadic.Term, x []dyadic.Term) lasso.Model {
		return lasso.Model{Outcome: y, X: append(x, term("sender(log1p(age))"), term("receiver(above(age,0.5))")), Method: lasso.MLE}
	}),
}

// sample returns one network as a pair table and as an edge list, both with the column link. Ages are 0, 1 and 2, so that many nodes are equal.
func sample(directed bool) (table, edges *dyadic.Network) {
	drawn := testnet.Recipe{Nodes: 70, Seed: 3, Directed: directed}.Draw()
	for i := range drawn.Age {
		drawn.Age[i] = float64(i % 3)
	}
	edges = drawn.Edges()
	return drawn.Network(), check.Must(edges.With(dyadic.Numeric("link", slices.Repeat([]int{1}, edges.Len()))))
}

// opaque has the values and the name of a term, and nothing that a model could take a short cut on.
func opaque(net *dyadic.Network, t dyadic.Term) dyadic.Term {
	return dyadic.Matrix(t.String(), check.Must(net.Matrix(t)), net.Nodes())
}

func sameFit(t *testing.T, what string, want, got fitted) {
	t.Helper()
	check.Near(t, what, want.Coefficients().All(), got.Coefficients().All(), 1e-6)
	check.Equal(t, what+": pairs", want.Summary().Pairs, got.Summary().Pairs)
	// These tell of how the terms were written.
	counts := func(fit fitted) map[dyadic.NoteKind]int {
		all := check.Counts(fit)
		delete(all, dyadic.NoteSharedVariables)
		delete(all, dyadic.NoteDroppedMembers)
		return all
	}
	check.Equal(t, what+": notes", counts(want), counts(got))
}

func predictions(t *testing.T, fit fitted, net *dyadic.Network) [][]float64 {
	return check.Rows(check.Must(fit.Predict(t.Context(), net)))
}

func TestComputedTermsInEveryModel(t *testing.T) {
	own := dyadic.Func("odd, (even)", func(from, to string) float64 { return float64(1 + (from[len(from)-1]+to[len(to)-1])%2) })
	for _, m := range models {
		table, edges := sample(m.directed)
		for net, x := range map[*dyadic.Network][]dyadic.Term{
			table: {dyadic.Times(term("sqrt(distance)"), own), term(`reverse(is(met,"1"))`)},
			edges: {term(`pair(age,"0","2")`), term("times(same(above(age,1)),min(exp(age)))")},
		} {
			for _, y := range []dyadic.Term{term("above(link,0.5)"), term("times(link,minus(1,both(age,1)))")} {
				if y.String() != "above(link,0.5)" && net == table {
					continue
				}
				fit, plain := check.Must(m.fit(net, y, x...)), check.Must(m.fit(net, opaque(net, y), opaque(net, x[0]), opaque(net, x[1])))
				sameFit(t, m.name, plain, fit)
				var file bytes.Buffer
				check.Must(0, fit.Save(&file))
				check.Near(t, m.name+" loaded", predictions(t, plain, net), predictions(t, check.Must(m.load(&file, own)), net), 1e-6)
				drawn := check.Must(fit.Simulate(t.Context(), net, 1))
				check.Equal(t, m.name+" on its draws", fit.Summary().Pairs, check.Must(m.fit(drawn, y, x...)).Summary().Pairs)
			}
		}
		for _, text := range []string{"above(ratio(0,absdiff(age)),1)", "same(log(age))"} {
			check.Fails(t, check.Err(m.fit(edges, term("link"), term(text))), dyadic.ErrInput, text, "for the pair")
		}
		check.Fails(t, check.Err(m.fit(edges, term("mix(age)"))), dyadic.ErrInput, "mix(age) stands for several")
	}
}

func TestWhereInEveryModel(t *testing.T) {
	y, x := term("link"), term("same(group)")
	for _, m := range models {
		table, edges := sample(m.directed)
		for _, text := range []string{"sum(age)", "minus(diff(age),2)", "minus(1,times(link,both(age,0)))"} {
			kept, pairs := values(table, term(text)), 0
			for i := range kept {
				for j := range kept {
					if kept[i][j] != 0 && (kept[j][i] != 0 || m.name == "Directed") && (m.directed || i < j) {
						pairs++
					}
				}
			}
			chosen := check.Must(edges.Where(term(text)))
			fit := check.Must(m.fit(chosen, y, x))
			sameFit(t, m.name+" where "+text, check.Must(m.fit(check.Must(table.Where(term(text))), y, x)), fit)
			check.Equal(t, "pairs, and missing values", []int{pairs, 0}, []int{fit.Summary().Pairs, check.Counts(fit)[dyadic.NoteMissingValues]})
			check.Equal(t, "predictions", predictions(t, fit, edges), predictions(t, fit, chosen))
			check.EqualWithNaNs(t, "unobserved draws", unobserved(chosen), unobserved(check.Must(fit.Simulate(t.Context(), chosen, 1))))
		}
	}
}

func unobserved(net *dyadic.Network) [][]float64 {
	var marks mat.Dense
	marks.Apply(func(_, _ int, v float64) float64 { return math.Abs(0 * v) }, check.Must(net.Matrix(term("link"))))
	return check.Rows(&marks)
}

func TestWhereInCrossValidation(t *testing.T) {
	table, edges := sample(true)
	model := penalized.Directed{Outcome: term("above(link,0)"), X: []dyadic.Term{term("same(group)")}}
	score := func(net *dyadic.Network) float64 {
		return check.Must(gof.CrossValidate(t.Context(), model, check.Must(net.Where(term("sum(age)"))), gof.FoldOptions{Folds: 2})).AUC
	}
	check.Near(t, "AUC", score(table), score(edges), 1e-9)
}

func TestComputedTrials(t *testing.T) {
	table, _ := sample(false)
	trials, x := term("plus(met,2)"), []dyadic.Term{term("distance")}
	fit := func(trials dyadic.Term) fitted {
		return check.Must(betamodel.Beta{Outcome: term("link"), Trials: trials, X: x}.Fit(t.Context(), table))
	}
	sameFit(t, "trials", fit(opaque(table, trials)), fit(trials))
	// The draws must not change the trials, which here read the outcome's column.
	trials = term("plus(link,met,1)")
	drawn := check.Must(fit(trials).Simulate(t.Context(), table, 1))
	check.Equal(t, "trials of the draws", values(table, trials), values(drawn, trials))
	check.Equal(t, "draws", values(drawn, dyadic.Column("column(link)")), values(drawn, term("link")))
	check.Equal(t, "the draws differ from the data", false, cmp.Equal(values(table, term("link")), values(drawn, term("link"))))
}

func TestOwnTermsInsideCallsAreSavedByName(t *testing.T) {
	table, _ := sample(true)
	own := opaque(table, term("met"))
	x := dyadic.Log1p(dyadic.Times(own, term("met"), term("distance")))
	var file strings.Builder
	check.Must(0, check.Must(models[1].fit(table, term("link"), x)).Save(&file))
	check.Fails(t, check.Err(penalized.Load(strings.NewReader(file.String()))), dyadic.ErrInput, `own term "met"`)
	// Only the first met is the caller's, so a change to the column counts once.
	doubled := check.Must(table.Numeric("met"))
	floats.Scale(2, doubled)
	changed := check.Must(table.With(dyadic.Numeric("met", doubled)))
	check.Near(t, "predictions", predictions(t, check.Must(models[1].fit(table, term("link"), x)), changed),
		predictions(t, check.Must(penalized.Load(strings.NewReader(file.String()), x)), changed), 1e-12)
	check.Fails(t, check.Err(x.MarshalText()), dyadic.ErrInput, "no text form")
}
