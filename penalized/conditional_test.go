package penalized_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestExpectedReciprocalConditional(t *testing.T) {
	expected.Suite[result]{
		Models: map[string]expected.Fitter[result]{"penalized.Reciprocal": expected.Model[penalized.Reciprocal]},
		Extras: map[string]expected.Check[result]{
			"comparisons":   expected.Exactly(func(fit result) int { return check.Note(fit, penalized.NoteComparisons).Count }),
			"half_observed": expected.Exactly(func(fit result) int { return check.Note(fit, dyadic.NoteHalfObserved).Count }),
		},
	}.Run(t, "reciprocal-conditional")
}

// A quadruple is a comparison written out: its terms, and its two links and two gaps.
type quadruple struct {
	x     []float64
	pairs [4][2]int
}

// quadruples lists the comparisons of a directed network, whose pairs have the terms w.
func quadruples(y [][]float64, w func(i, j int) []float64) (all []quadruple) {
	eachComparison(y, func(i, j, k, l int) {
		if i < k {
			x, second := w(i, j), w(k, l)
			floats.Sub(x, w(k, j))
			floats.Sub(second, w(i, l))
			floats.Add(x, second)
			all = append(all, quadruple{x, [4][2]int{{i, j}, {k, l}, {i, l}, {k, j}}})
		}
	})
	return all
}

func (c quadruple) otherWiring(beta []float64) float64 {
	return 1 / (1 + math.Exp(floats.Dot(c.x, beta)))
}

func TestReciprocalConditionalIsALogitGivenTheLinksBack(t *testing.T) {
	const n = 18
	net := testnet.Recipe{Nodes: n, Seed: 4, Directed: true, Effect: -0.5, Mutual: 0.7, Unlisted: 0.05}.Draw().Network()
	y, far, met := check.Rows(check.Must(net.Matrix(link))), check.Must(net.Matrix(distance)), check.Must(net.Matrix(terms("met")[0]))
	for at := range n * n {
		if i, j := at/n, at%n; math.IsNaN(y[j][i]) {
			y[i][j] = math.NaN()
		}
	}
	for _, constant := range []bool{true, false} {
		model := penalized.Reciprocal{Outcome: link, X: terms("met"), Z: terms("distance"), Method: penalized.Conditional, NoMutualConstant: !constant}
		fit := check.Must(model.Fit(t.Context(), net))
		all := quadruples(y, func(i, j int) []float64 {
			if constant {
				return []float64{met.At(i, j), y[j][i], y[j][i] * far.At(i, j)}
			}
			return []float64{met.At(i, j), y[j][i] * far.At(i, j)}
		})
		theta := check.Values(fit.Coefficients().All())
		k := len(theta)
		score, information, byDyad := make([]float64, k), vec.Sym(k), mat.NewDense(n*n, k, nil)
		for _, c := range all {
			q := c.otherWiring(theta)
			floats.AddScaled(score, q, c.x)
			information.SymRankOne(information, q*(1-q), mat.NewVecDense(k, c.x))
			for _, p := range c.pairs {
				floats.AddScaled(byDyad.RawRowView(n*min(p[0], p[1])+max(p[0], p[1])), q, c.x)
			}
		}
		var bread, want mat.Dense
		check.Must(0, bread.Inverse(information))
		want.Product(&bread, byDyad.T(), byDyad, &bread)
		check.Equal(t, "comparisons", len(all), check.Note(fit, penalized.NoteComparisons).Count)
		check.Near(t, "score", make([]float64, k), score, 1e-9)
		check.Near(t, "covariance", check.Rows(&want), check.Rows(fit.Coefficients().Covariance()), 1e-7)

		model.Options.Workers = 3
		check.Equal(t, "three workers", fit.Coefficients().All(), check.Must(model.Fit(t.Context(), net)).Coefficients().All())
	}
}

func TestReciprocalConditionalNeedsBothKindsOfDyad(t *testing.T) {
	model := penalized.Reciprocal{Method: penalized.Conditional}
	ring := testnet.Graph(9, true, func(i, j int) bool { return j == (i+1)%9 })
	check.Fails(t, check.Err(model.Fit(t.Context(), ring)), dyadic.ErrNoEstimate, "no link is returned", "Firth")
	symmetric := testnet.Graph(9, true, func(i, j int) bool { return (i+j)%3 == 0 })
	check.Fails(t, check.Err(model.Fit(t.Context(), symmetric)), dyadic.ErrNoEstimate, "every link is returned", "Firth")
}

var conditionalOnBoth = penalized.Directed{Outcome: link, X: terms("distance, met"), Method: penalized.Conditional}

// withOutliers gives the first rows with an outcome a distance. Its coefficient is negative in the rest.
func withOutliers(directed bool, rows int, outcome, value float64) (*dyadic.Network, []dyadic.Pair) {
	table := testnet.Recipe{Nodes: 30, Seed: 2, Directed: directed, Effect: -0.4}.Draw()
	var pairs []dyadic.Pair
	for at := 0; len(pairs) < rows; at += 7 {
		if r := &table.Rows[at]; r.Link == outcome {
			r.Distance, pairs = value, append(pairs, dyadic.Pair{From: table.Labels[r.From], To: table.Labels[r.To]})
		}
	}
	return table.Network(), pairs
}

func TestConditionalOutliers(t *testing.T) {
	for name, model := range map[string]estimator{
		"directed": conditionalOnBoth, "undirected": penalized.Undirected(conditionalOnBoth),
		"reciprocal": penalized.Reciprocal{Outcome: link, X: conditionalOnBoth.X, Method: penalized.Conditional},
	} {
		fit := func(rows int, outcome, value float64) (result, []dyadic.Pair) {
			net, pairs := withOutliers(name != "undirected", rows, outcome, value)
			return check.Must(model.Fit(t.Context(), net)), pairs
		}
		for outcome, agreeing := range []float64{1, -1} {
			moderate, _ := fit(1, float64(outcome), 300*agreeing)
			for _, size := range []float64{1e6, 1e15, 1e50} {
				what := fmt.Sprint(name, ", outcome ", outcome, ", size ", size)
				fitted, _ := fit(1, float64(outcome), size*agreeing)
				check.Near(t, what, moderate.Coefficients().All(), fitted.Coefficients().All(), 1e-6)
				check.Equal(t, what+": note on a pair that is fitted exactly", 0, check.Note(fitted, dyadic.NoteLeverage).Count)

				opposed, pairs := fit(1, float64(outcome), -size*agreeing)
				note := check.Note(opposed, dyadic.NoteLeverage)
				check.Equal(t, what+": pairs", pairs, note.Pairs)
				check.Equal(t, what+": terms", []string{"distance"}, note.Terms)
				check.Near(t, what+": z", 0, opposed.Coefficients().All()[0].Z(), 0.1)
			}
		}
		many, _ := fit(15, 1, 1e9)
		check.Equal(t, name+": terms of many outliers", []string{"distance"}, check.Note(many, dyadic.NoteLeverage).Terms)
		check.Near(t, name+": z of many outliers", 0, many.Coefficients().All()[0].Z(), 0.1)
	}
}

func TestConditionalGivesItsGradientAtTheLimit(t *testing.T) {
	net, _ := withOutliers(true, 1, 0, 1e6)
	for limit := 1; limit <= 5; limit++ {
		m := conditionalOnBoth
		m.Options.MaxIterations = limit
		_, err := m.Fit(t.Context(), net)
		if want := fmt.Sprintf("limit of %d iterations), with a gradient of size", limit); !errors.Is(err, dyadic.ErrNotConverged) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The likelihood is concave, so an estimate is right if each score changes sign at it.
func TestConditionalFindsTheMaximumUnderHeavyTails(t *testing.T) {
	check.Succeeds(t, 100, 0.95, func(rt *rapid.T) bool {
		seed := rapid.Uint64().Draw(rt, "seed")
		rng, table := rand.New(rand.NewPCG(seed, 3)), testnet.Recipe{Nodes: 14, Seed: seed, Directed: true}.Draw()
		kinds := []func() float64{
			rng.NormFloat64,
			func() float64 { return math.Exp(3 * rng.NormFloat64()) },
			func() float64 { return math.Pow(rng.Float64(), -2) },
		}
		first, second := kinds[rng.IntN(3)], kinds[rng.IntN(3)]
		slopes := []float64{float64(rng.IntN(3)-1) / 2, float64(rng.IntN(3)-1) / 20}
		for at := range table.Rows {
			r := &table.Rows[at]
			if r.Distance, r.Met, r.Link = first(), second(), 0; rng.Float64() < 1/(1+math.Exp(-slopes[0]*(r.Distance-2)-slopes[1]*r.Met)) {
				r.Link = 1
			}
		}
		for _, at := range rng.Perm(len(table.Rows))[:rng.IntN(5)] {
			r := &table.Rows[at]
			*[]*float64{&r.Distance, &r.Met}[rng.IntN(2)] = math.Copysign(math.Pow(10, 6+44*rng.Float64()), rng.NormFloat64())
		}
		net := table.Network()
		x := []mat.Matrix{check.Must(net.Matrix(distance)), check.Must(net.Matrix(conditionalOnBoth.X[1]))}
		all := quadruples(check.Rows(check.Must(net.Matrix(link))), func(i, j int) []float64 { return []float64{x[0].At(i, j), x[1].At(i, j)} })
		fit, err := conditionalOnBoth.Fit(t.Context(), net)
		if errors.Is(err, dyadic.ErrNotConverged) {
			// Only the outliers of two terms that meet in a comparison can defeat the solver.
			check.Fails(rt, err, dyadic.ErrNotConverged, "extreme values of distance", "met", "logarithm")
			return false
		}
		if err != nil {
			check.Fails(rt, err, dyadic.ErrNoEstimate)
			if !inHalfPlane(all) {
				rt.Fatalf("no direction separates the comparisons: %v", err)
			}
			return true
		}
		beta := check.Values(fit.Coefficients().All())
		for a := range beta {
			for _, side := range []float64{-1, 1} {
				moved, score := slices.Clone(beta), 0.0
				moved[a] += side * 1e-6 * math.Abs(beta[a])
				for _, c := range all {
					score += c.otherWiring(moved) * c.x[a]
				}
				if !(side*score < 0) {
					rt.Fatalf("beside the estimate %v, the score at %v is %v", beta, moved, score)
				}
			}
		}
		return true
	})
}

// inHalfPlane reports that the terms of all comparisons lie on one side of a line through the origin.
func inHalfPlane(all []quadruple) bool {
	return len(all) == 0 || slices.ContainsFunc(all, func(edge quadruple) bool {
		return !slices.ContainsFunc(all, func(c quadruple) bool { return edge.x[0]*c.x[1] < edge.x[1]*c.x[0] })
	})
}

func TestConditionalSeparationShowsItsPairs(t *testing.T) {
	for _, outlier := range []float64{1, 1e30, -1e30} {
		table, unmet := testnet.Recipe{Nodes: 20, Seed: 1, Directed: true}.Draw(), 0
		for at := range table.Rows {
			// Three gaps alone have met = 0.
			if r := &table.Rows[at]; r.Link == 0 && r.From == r.To+1 && unmet < 3 {
				r.Met, unmet = 0, unmet+1
			} else {
				r.Met = 1
			}
		}
		table.Rows[5].Distance = outlier
		words := []string{"by met", "all those of 3 pairs", "Firth"}
		for _, r := range table.Rows {
			if r.Met == 0 {
				words = append(words, fmt.Sprintf("(n%d, n%d)", r.From, r.To))
			}
		}
		check.Equal(t, "terms", []string{"met"}, check.Fails(t, check.Err(conditionalOnBoth.Fit(t.Context(), table.Network())), dyadic.ErrNoEstimate, words...).Terms)
	}
	// Neither term separates alone.
	together := altered(true, func(r *testnet.Row) { r.Link = math.Floor(min(1, r.Distance+0.7*r.Met)) }).Network()
	check.Fails(t, check.Err(conditionalOnBoth.Fit(t.Context(), together)), dyadic.ErrNoEstimate, "distance", "met")
}

func TestConditionalOnKnownFaults(t *testing.T) {
	fit := func(folder string) result {
		data := expected.Data{Reader: "pairs", File: "data.csv", Directed: true, Dir: expected.Dir(t) + "/faults/" + folder}
		return check.Must(penalized.Directed{Outcome: dyadic.Column("y"), X: terms("x"), Method: penalized.Conditional}.Fit(t.Context(), data.Network(t)))
	}
	check.Near(t, "estimate", []dyadic.Estimate{{Name: "x", Value: 1.16803, StdErr: 0.1887}}, fit("conditional-outlier-false-separation").Coefficients().All(), 5e-5)
	opposed := fit("conditional-outlier-false-significance")
	check.Near(t, "z", 0, opposed.Coefficients().All()[0].Z(), 0.1)
	check.Equal(t, "pairs of the note", 1, check.Note(opposed, dyadic.NoteLeverage).Count)
}

// An outlier in Z reaches the comparisons through both directions of a mutual dyad.
func TestConditionalOutlierInAMutualTerm(t *testing.T) {
	fit := func(value float64) result {
		table := testnet.Recipe{Nodes: 25, Seed: 1, Directed: true, Effect: -0.4}.Draw()
		back := func(r testnet.Row) int {
			return slices.IndexFunc(table.Rows, func(b testnet.Row) bool { return b.From == r.To && b.To == r.From })
		}
		at := slices.IndexFunc(table.Rows, func(r testnet.Row) bool { return r.Link == 1 && table.Rows[back(r)].Link == 1 })
		table.Rows[at].Distance, table.Rows[back(table.Rows[at])].Distance = value, value
		return check.Must(penalized.Reciprocal{Outcome: link, X: terms("met"), Z: terms("distance"), Method: penalized.Conditional}.Fit(t.Context(), table.Network()))
	}
	check.Near(t, "agreeing", fit(-1000).Coefficients().All(), fit(-1e40).Coefficients().All(), 1e-6)
	opposed := fit(1e40)
	check.Equal(t, "terms", []string{"mutual:distance"}, check.Note(opposed, dyadic.NoteLeverage).Terms)
	check.Near(t, "z", 0, opposed.Coefficients().All()[2].Z(), 0.1)
}
