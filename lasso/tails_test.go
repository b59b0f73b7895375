package lasso_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

// tailed draws links with the log-odds distance + met + age of the sender / 2 - 2, for values that draw gives.
func tailed(seed uint64, directed bool, draw func(*rand.Rand) float64) *testnet.Table {
	table, rng := testnet.Recipe{Nodes: 36, Seed: seed, Directed: directed}.Draw(), rand.New(rand.NewPCG(seed, 5))
	for i := range table.Age {
		table.Age[i] = draw(rng)
	}
	for at := range table.Rows {
		row := &table.Rows[at]
		row.Distance, row.Link = draw(rng), 0
		if p, _ := kernel.Sigmoid(row.Distance + row.Met + table.Age[row.From]/2 - 2); rng.Float64() < p {
			row.Link = 1
		}
	}
	return table
}

func normal(rng *rand.Rand) float64 { return 1 + rng.NormFloat64() }

// penalized is the dense objective. It sums over the states less the observed one, which no outlier upsets.
func (d dense) penalized(theta, weights []float64) (sum float64) {
	for _, u := range d.units {
		var logs []float64
		for _, state := range [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}[:2*len(u.x)] {
			gap := 0.0
			for side, x := range u.x {
				gap += (state[side] - u.y[side]) * floats.Dot(theta, x)
			}
			if d.mutual {
				gap += (state[0]*state[1] - u.y[0]*u.y[1]) * theta[1]
			}
			logs = append(logs, gap)
		}
		sum -= floats.LogSumExp(logs)
	}
	for k, w := range weights {
		sum -= w * math.Abs(theta[k])
	}
	return sum
}

// checkUnbeaten moves each coefficient at every scale. The objective is concave, and its penalty a sum over them.
func checkUnbeaten(t *rapid.T, d dense, fit result, refit bool) {
	all, selection := fit.Coefficients().All(), fit.Selection()
	theta, weights := check.Values(all), make([]float64, len(all))
	for k, e := range all {
		weights[k] = min(selection.Lambda*selection.Weights[e.Name], 1e300)
	}
	check.Near(t, "log-likelihood", d.penalized(theta, nil), fit.Summary().LogLik, 1e-9)
	best := d.penalized(theta, weights)
	for k, v := range theta {
		for _, other := range []float64{0, v * 0.999, v * 1.001, v * 2, v * 100, v + 1e-3, v - 1e-3, v + 1e-8, v - 1e-8, 1, -1} {
			moved := slices.Clone(theta)
			if moved[k] = other; !(refit && v == 0) && d.penalized(moved, weights) > best+1e-7 {
				t.Fatalf("%s at %v gains %v on\n%v", all[k].Name, other, d.penalized(moved, weights)-best, fit)
			}
		}
	}
}

func TestHeavyTailsReachTheMaximum(t *testing.T) {
	draws := []func(*rand.Rand) float64{
		normal,
		func(rng *rand.Rand) float64 { return math.Exp(1.5 * rng.NormFloat64()) },
		func(rng *rand.Rand) float64 { return math.Exp(4*rng.NormFloat64() - 1) },
		func(rng *rand.Rand) float64 { return math.Pow(rng.Float64(), -1.5) - 1 },
	}
	check.Rapid(t, 20, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		rng := rand.New(rand.NewPCG(seed, 6))
		table := tailed(seed, rng.IntN(3) > 0, draws[rng.IntN(len(draws))])
		huge := func() float64 { return float64(1-2*rng.IntN(2)) * math.Pow(10, 2+math.Pow(90, rng.Float64())) }
		for range rng.IntN(3) {
			table.Rows[rng.IntN(len(table.Rows))].Distance = huge()
		}
		if rng.IntN(3) == 0 {
			table.Age[rng.IntN(len(table.Age))] = huge()
		}
		m := lasso.Model{Outcome: link, X: terms("distance, met, sum(age), same(group)"), Method: lasso.Method(rng.IntN(2)), NoReciprocity: rng.IntN(2) == 0}
		if table.Directed {
			m.X = terms("distance, met, sender(age), receiver(age), same(group)")
		}
		fit, err := m.Fit(t.Context(), table.Network())
		if err != nil {
			t.Fatal(err)
		}
		screened := check.Must(lasso.Screened{Model: m}.Fit(t.Context(), table.Network()))
		check.Equal(t, "screened", fit.Selection().Terms, screened.Selection().Terms)
		d := newDense(m, table.Network())
		checkUnbeaten(t, d, fit, false)
		if refit, ok := fit.Refit(); ok {
			checkUnbeaten(t, d, refit, true)
		} else if m.Method == lasso.Adaptive {
			t.Fatalf("no refit:\n%v", fit)
		}
	})
}

func TestAnOutlierThatFitsChangesNothing(t *testing.T) {
	for _, m := range []lasso.Model{{}, {NoReciprocity: true}, {Method: lasso.MLE}} {
		m.Outcome, m.X = link, terms("distance, met, sender(age)")
		fit := func(size float64) result {
			table := tailed(1, true, normal)
			// One pair is extreme in two terms at once, and one node in all the links that it sends.
			table.Rows[7].Distance, table.Rows[7].Met, table.Rows[7].Link, table.Age[20] = size, size, 1, size
			for at, row := range table.Rows {
				if row.From == 20 {
					table.Rows[at].Link = 1
				}
			}
			fit := check.Must(m.Fit(t.Context(), table.Network()))
			check.Equal(t, fmt.Sprint("notes at ", size), map[dyadic.NoteKind]int{}, check.Counts(fit))
			if refit, ok := fit.Refit(); ok {
				check.Near(t, "shrinkage", check.Values(refit.Coefficients().All()), check.Values(fit.Coefficients().All()), 0.05)
				return refit
			}
			return fit
		}
		want := fit(500)
		check.Equal(t, "terms", 3, len(want.Selection().Terms))
		for _, size := range []float64{5e3, 1e6, 1e15, 1e90} {
			check.Near(t, fmt.Sprint("at ", size), want.Coefficients().All(), fit(size).Coefficients().All(), 1e-6)
		}
	}
}

func TestAnOutlierThatContradictsIsNamed(t *testing.T) {
	for _, size := range []float64{3e3, 1e9, 1e60} {
		for _, method := range []lasso.Method{lasso.Adaptive, lasso.MLE} {
			table, m := tailed(2, true, normal), lasso.Model{Outcome: link, X: terms("distance, met, sender(age)"), Method: method}
			table.Rows[0].Distance, table.Rows[0].Link = size, 0
			note := check.Note(check.Must(m.Fit(t.Context(), table.Network())), dyadic.NoteLeverage)
			check.Equal(t, "pair", []any{[]string{"distance"}, []dyadic.Pair{{From: "n0", To: "n1"}}}, []any{note.Terms, note.Pairs})
			table = tailed(2, true, normal)
			table.Age[4] = size
			note = check.Note(check.Must(m.Fit(t.Context(), table.Network())), dyadic.NoteLeverage)
			check.Equal(t, "node", [][]string{{"sender(age)"}, {"n4"}}, [][]string{note.Terms, note.Nodes})
		}
	}
}

// At this size the outlier's link is all but certain, so it holds no information, and yet it halves the coefficient.
func TestAnOutlierThatOnlyPullsIsNamed(t *testing.T) {
	for _, directed := range []bool{true, false} {
		for _, method := range []lasso.Method{lasso.Adaptive, lasso.MLE} {
			table, m := tailed(2, directed, normal), lasso.Model{Outcome: link, X: terms("distance, met"), Method: method}
			table.Rows[0].Distance, table.Rows[0].Link = 50, 0
			note := check.Note(check.Must(m.Fit(t.Context(), table.Network())), dyadic.NoteLeverage)
			check.Equal(t, "pair", []any{[]string{"distance"}, []dyadic.Pair{{From: "n0", To: "n1"}}}, []any{note.Terms, note.Pairs})
			table.Rows[0].Link = 1
			_, noted := check.Must(m.Fit(t.Context(), table.Network())).Summary().Note(dyadic.NoteLeverage)
			check.Equal(t, "noted, though it agrees", false, noted)
		}
	}
}

func TestSeparationAndRankAreJudgedBesideAnOutlier(t *testing.T) {
	for _, size := range []float64{1, 1e12} {
		table := tailed(3, true, normal)
		for at := range table.Rows {
			if table.Rows[at].Met = 0; at < 7 {
				table.Rows[at].Met, table.Rows[at].Link = 1, 1
			}
		}
		table.Rows[100].Distance = size
		m := lasso.Model{Outcome: link, X: terms("distance, met"), Method: lasso.MLE}
		check.Fails(t, check.Err(m.Fit(t.Context(), table.Network())), dyadic.ErrNoEstimate, "by met", "7 pairs: (n0, n1), (n0, n2)", "2 more")
		m.X = terms("distance, times(3,distance)")
		check.Fails(t, check.Err(m.Fit(t.Context(), table.Network())), dyadic.ErrCollinear)
	}
}

func TestSeparationAcrossOrdersOfMagnitude(t *testing.T) {
	for seed := range uint64(8) {
		table, rng, sign := tailed(seed, seed%2 == 0, normal), rand.New(rand.NewPCG(seed, 1)), float64(1-2*int(seed/4))
		for at := range table.Rows {
			row := &table.Rows[at]
			if row.Distance = 0; at%30 == 0 {
				row.Distance, row.Link = sign*math.Exp(8*rng.NormFloat64()), 1
			}
		}
		_, err := lasso.Model{Outcome: link, X: terms("met, distance"), Method: lasso.MLE}.Fit(t.Context(), table.Network())
		if failure, ok := errors.AsType[*dyadic.Error](err); !ok || !errors.Is(err, dyadic.ErrNoEstimate) || !slices.Equal(failure.Terms, []string{"distance"}) {
			t.Errorf("seed %d: got %v, want separation by distance", seed, err)
		}
	}
}

func TestHeavyTailsOnAnEdgeListOfFewProfiles(t *testing.T) {
	for _, size := range []float64{400, 1e10} {
		table := testnet.Recipe{Nodes: 90, Seed: 1, Directed: true, Effect: -1, Mutual: 1}.Draw()
		for i := range table.Age {
			table.Age[i] = float64(i % 4)
		}
		table.Age[9] = size
		m := lasso.Model{X: terms("sender(age), same(group)"), Criterion: lasso.AIC, Options: dyadic.Options{Workers: 1}}
		edges := check.Must(m.Fit(t.Context(), table.Edges()))
		m.Outcome, m.Options.Workers = link, 3
		plain := check.Must(m.Fit(t.Context(), table.Network()))
		check.Equal(t, "merged", size < 1e4, edges.Merged())
		check.NearWithNaNs(t, "estimates", check.Everything(plain), check.Everything(edges), 1e-7)
		check.Equal(t, "node", []string{"n9"}, check.Note(edges, dyadic.NoteLeverage).Nodes)
	}
}
