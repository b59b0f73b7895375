package lasso_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/lasso"
)

func TestMain(m *testing.M) { check.Main(m) }

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

var link = dyadic.Column("link")

// withTraits adds the 0/1 attributes "rare" and "common", and "code", which is 2 or 5.
func withTraits(net *dyadic.Network) *dyadic.Network {
	rng, n := rand.New(rand.NewPCG(1, 2)), net.Nodes().Len()
	var rare, common, code []int
	for range n {
		rare, common, code = append(rare, rng.IntN(4)/3), append(common, min(1, rng.IntN(4))), append(code, 2+3*rng.IntN(2))
	}
	return check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("rare", rare), dyadic.Numeric("common", common), dyadic.Numeric("code", code)))))
}

// These have every kind of feature.
var candidates = map[bool]string{
	false: "sum(age), sum(rare), same(rare), same(common), product(code), distance, met, same(group), gaussian(age)",
	true:  "sender(age), receiver(rare), log(sender(age)), diff(code), same(rare), same(common), product(code), distance, met, same(group), gaussian(age)",
}

// dense is the model with its design written out, and its states enumerated.
type dense struct {
	mutual bool
	// A unit has the design rows and outcomes of a dyad's links, or of one link.
	units []unit
}

type unit struct {
	x [][]float64
	y []float64
}

func newDense(m lasso.Model, net *dyadic.Network) dense {
	d := dense{mutual: net.Directed() && !m.NoReciprocity}
	var columns [][][]float64
	for _, term := range m.X {
		columns = append(columns, check.Rows(check.Must(net.Matrix(term))))
	}
	y := check.Rows(check.Must(net.Matrix(m.Outcome)))
	row := func(i, j int) []float64 {
		x := map[bool][]float64{false: {1}, true: {1, 0}}[d.mutual]
		for _, c := range columns {
			x = append(x, c[i][j])
		}
		return x
	}
	for i := range y {
		for j := range y {
			switch {
			case i == j || math.IsNaN(y[i][j]) || j < i && (d.mutual || !net.Directed()):
			case !d.mutual:
				d.units = append(d.units, unit{[][]float64{row(i, j)}, []float64{y[i][j]}})
			case !math.IsNaN(y[j][i]):
				d.units = append(d.units, unit{[][]float64{row(i, j), row(j, i)}, []float64{y[i][j], y[j][i]}})
			}
		}
	}
	return d
}

// statistic is what multiplies theta in the state with the given links.
func (u unit) statistic(y []float64) []float64 {
	s := make([]float64, len(u.x[0]))
	for side, x := range u.x {
		floats.AddScaled(s, y[side], x)
	}
	if len(u.x) == 2 {
		s[1] = y[0] * y[1]
	}
	return s
}

func (d dense) moments(theta []float64) (logLik float64, score []float64, information *mat.SymDense) {
	p := len(theta)
	score, information = make([]float64, p), mat.NewSymDense(p, nil)
	for _, u := range d.units {
		var statistics [][]float64
		var logs []float64
		for _, state := range [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}[:2*len(u.x)] {
			statistics = append(statistics, u.statistic(state))
			logs = append(logs, floats.Dot(theta, u.statistic(state)))
		}
		mean, total := make([]float64, p), floats.LogSumExp(logs)
		for s, statistic := range statistics {
			floats.AddScaled(mean, math.Exp(logs[s]-total), statistic)
		}
		for s, statistic := range statistics {
			floats.Sub(statistic, mean)
			information.SymRankOne(information, math.Exp(logs[s]-total), mat.NewVecDense(p, statistic))
		}
		logLik += floats.Dot(theta, u.statistic(u.y)) - total
		floats.Add(score, u.statistic(u.y))
		floats.Sub(score, mean)
	}
	return logLik, score, information
}

// density is the mean probability of a link, with term k changed everywhere.
func (d dense) density(theta []float64, k int, change func(x float64) float64) float64 {
	sum, pairs := 0.0, 0.0
	for _, u := range d.units {
		odds := []float64{0, 0}
		for side, x := range u.x {
			odds[side] = math.Exp(floats.Dot(theta, x) + theta[k]*(change(x[k])-x[k]))
		}
		both := odds[0] * odds[1] * math.Exp(theta[1])
		sum, pairs = sum+(odds[0]+odds[1]+2*both)/(1+odds[0]+odds[1]+both), pairs+float64(len(u.x))
	}
	return sum / pairs
}

func drawProblem(t *rapid.T, nodes int) (lasso.Model, *dyadic.Network) {
	table := testnet.Recipe{
		Nodes: nodes, Seed: rapid.Uint64().Draw(t, "seed"), Directed: !rapid.Bool().Draw(t, "undirected"),
		Effect: -0.7, Mutual: 1, Unlisted: rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "unlisted"),
	}.Draw()
	return lasso.Model{
		Outcome: link, X: terms(candidates[table.Directed]), Criterion: lasso.Criterion(rapid.IntRange(0, 2).Draw(t, "criterion")),
		NoReciprocity: rapid.Bool().Draw(t, "no reciprocity"), PenalizeAll: rapid.Bool().Draw(t, "penalize all"),
	}, withTraits(table.Network())
}

func TestOptimalityConditionsAndCovariance(t *testing.T) {
	check.Rapid(t, 60, func(t *rapid.T) {
		m, net := drawProblem(t, 45)
		m.Lambda, m.Method = rapid.SampledFrom([]float64{0, 0.01, 3, 1e5}).Draw(t, "lambda"), lasso.Method(rapid.IntRange(0, 3).Draw(t, "method")/3)
		fit, d := check.Must(m.Fit(t.Context(), net)), newDense(m, net)
		checkMaximum(t, d, fit)
		if refit, ok := fit.Refit(); ok {
			checkMaximum(t, d, refit)
		} else if m.Method == lasso.Adaptive {
			t.Fatalf("no refit:\n%v", fit)
		}
	})
}

func checkMaximum(t *rapid.T, d dense, fit result) {
	all, selection := fit.Coefficients().All(), fit.Selection()
	logLik, score, information := d.moments(check.Values(all))
	check.Near(t, "log-likelihood", logLik, fit.Summary().LogLik, 1e-11)
	var active []int
	for k, e := range all {
		limit, unit := selection.Lambda*selection.Weights[e.Name], math.Sqrt(information.At(k, k))
		if !math.IsNaN(e.StdErr) {
			active = append(active, k)
			check.Near(t, "score of "+e.Name, math.Copysign(limit, e.Value)/unit, score[k]/unit, 1e-7)
		} else if e.Value != 0 || selection.Weights != nil && math.Abs(score[k]) > limit*(1+1e-7) {
			t.Fatalf("%+v has the score %v and the limit %v", e, score[k], limit)
		}
	}
	check.Equal(t, "df", len(active), selection.DF)
	if active == nil {
		return
	}
	var want mat.Dense
	var got, inner mat.SymDense
	inner.SubsetSym(information, active)
	got.SubsetSym(fit.Coefficients().Covariance(), active)
	check.Must(0, want.Inverse(&inner))
	check.Near(t, "covariance", check.Rows(&want), check.Rows(&got), 1e-7)
}

func TestPartialEffects(t *testing.T) {
	check.Rapid(t, 8, func(t *rapid.T) {
		m, net := drawProblem(t, 35)
		m.Lambda = 0.05
		fit, d := check.Must(m.Fit(t.Context(), net)), newDense(m, net)
		all := fit.Coefficients().All()
		theta, covariance := check.Values(all), fit.Coefficients().Covariance()
		known := vec.SymOf(len(all), func(a, b int) float64 {
			return map[bool]float64{false: covariance.At(a, b)}[math.IsNaN(covariance.At(a, b))]
		})
		for at, got := range check.Must(fit.APE(t.Context())).All() {
			k := len(all) - len(m.X) + at
			effect := func(theta []float64) float64 {
				if slices.Contains([]string{"receiver(rare)", "same(rare)", "same(common)", "met", "same(group)"}, got.Name) {
					return d.density(theta, k, func(float64) float64 { return 1 }) - d.density(theta, k, func(float64) float64 { return 0 })
				}
				return (d.density(theta, k, func(x float64) float64 { return x + 1e-3 }) - d.density(theta, k, func(x float64) float64 { return x - 1e-3 })) / 2e-3
			}
			want := dyadic.Estimate{Name: all[k].Name, StdErr: math.NaN()}
			if theta[k] != 0 {
				gradient := fd.Gradient(nil, effect, theta, &fd.Settings{Formula: fd.Central, Step: 1e-4})
				want.Value, want.StdErr = effect(theta), math.Sqrt(vec.Form(gradient, known, gradient))
			}
			check.NearWithNaNs(t, "partial effect", want, got, 1e-5)
		}
	})
}

func TestScreenAgreesWithFullPath(t *testing.T) {
	check.Rapid(t, 40, func(t *rapid.T) {
		m, net := drawProblem(t, 80)
		full, screened := check.Must(m.Fit(t.Context(), net)), check.Must(lasso.Screened{Model: m}.Fit(t.Context(), net))
		check.Near(t, "selection", full.Selection(), screened.Selection(), 1e-7)
		path := check.Must(screened.Path(t.Context()))
		check.Near(t, "chosen point", check.Values(screened.Coefficients().All()), path.Points[path.Chosen].Values, 1e-6)
		for _, point := range path.Points {
			if point.DF != path.Points[0].DF && point.CriterionValue < screened.Selection().CriterionValue-1e-6 {
				t.Fatalf("%+v beats %+v", point, screened.Selection())
			}
		}
	})
}

func TestEqualProfilesMergeExactly(t *testing.T) {
	for directed, text := range map[bool]string{true: "sender(rare), receiver(code), same(common), same(group), positive(diff(code))", false: "sum(rare), same(common), same(group)"} {
		table := testnet.Recipe{Nodes: 400, Seed: 1, Directed: directed, Effect: -1.5, Mutual: 1}.Draw()
		table.Group[3] = ""
		for _, independent := range []bool{false, true} {
			m := lasso.Model{X: terms(text), NoReciprocity: independent, Criterion: lasso.AIC}
			merged := check.Must(m.Fit(t.Context(), withTraits(table.Edges())))
			m.Outcome = link
			plain := check.Must(m.Fit(t.Context(), withTraits(table.Network())))
			name := fmt.Sprint(directed, independent)
			check.Equal(t, name+" merged", []bool{true, false}, []bool{merged.Merged(), plain.Merged()})
			check.NearWithNaNs(t, name, check.Everything(plain), check.Everything(merged), 1e-8)
			want, got := plain.Summary(), merged.Summary()
			want.Iterations = got.Iterations
			check.Near(t, name+" summary", want, got, 1e-10)
		}
	}
}
