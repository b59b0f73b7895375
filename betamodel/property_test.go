package betamodel_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

var _ interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Network]
	dyadic.Simulator[*dyadic.Network]
	dyadic.PartialEffects
	dyadic.NodeEffects
	dyadic.Profiler
} = result(nil)

func TestZStatisticsIgnoreLabelsOrderAndUnits(t *testing.T) {
	check.Rapid(t, 60, func(t *rapid.T) {
		table := testnet.Recipe{Nodes: 40, Seed: rapid.Uint64().Draw(t, "seed"), Directed: rapid.Bool().Draw(t, "comparisons"), Unlisted: 0.1}.Draw()
		model := either(betamodel.Beta{
			Outcome: dyadic.Column("link"), X: testnet.Terms(),
			Family: rapid.SampledFrom(allFamilies).Draw(t, "family"), Method: rapid.SampledFrom(allMethods).Draw(t, "method"),
		}, table.Directed)
		table.CheckInvariance(t, func(net *dyadic.Network) []dyadic.Estimate {
			return check.Everything(check.Must(model.Fit(t.Context(), net)))
		})
	})
}

func TestWorkersAndMemoryChangeNoBit(t *testing.T) {
	for _, comparisons := range []bool{false, true} {
		m, net := draw(t, testnet.Recipe{Nodes: 310, Seed: 5, Directed: comparisons, Unlisted: 0.6}, betamodel.Logit)
		fit := func(o dyadic.Options) (result, error) {
			m.Options = o
			return either(m, comparisons).Fit(t.Context(), net)
		}
		want := check.Everything(check.Must(fit(dyadic.Options{Workers: 1})))
		check.Equal(t, "7 workers", want, check.Everything(check.Must(fit(dyadic.Options{Workers: 7}))))
		m.Method = betamodel.MLE
		want = check.Must(fit(dyadic.Options{})).Coefficients().All()
		tight := check.LeastMemory(func(o dyadic.Options) error { return check.Err(fit(o)) })
		check.Equal(t, "no cache", want, check.Must(fit(tight)).Coefficients().All())
	}
}

// Nodes without rows make a table sparse, and so move it from tiles to a list.
func TestListAgreesWithTiles(t *testing.T) {
	for _, family := range allFamilies {
		m, net := draw(t, testnet.Recipe{Nodes: 40, Seed: 6, Unlisted: 0.3}, family)
		labels := net.Nodes().Labels()
		for i := range 200 {
			labels = append(labels, fmt.Sprint("idle", i))
		}
		sparse := check.Must(m.Fit(t.Context(), check.Must(net.WithNodes(check.Must(dyadic.NewNodes(labels))))))
		check.Near(t, family.String(), check.Everything(check.Must(m.Fit(t.Context(), net))), check.Everything(sparse), 1e-8)
		check.Equal(t, "idle nodes", 200, check.Note(sparse, dyadic.NoteUnobservedNodes).Count)
	}
}

func TestGroupingGamesChangesNothing(t *testing.T) {
	m, grouped := draw(t, testnet.Recipe{Nodes: 12, Seed: 7, Directed: true}, betamodel.Logit)
	column := func(name string, row int) float64 { return check.Must(grouped.Numeric(name))[row] }
	single := dyadic.Builder{Directed: true, Columns: []string{"y", "games", "distance", "met"}}
	for row, pair := range grouped.Rows() {
		for game := range int(column("games", row)) {
			single.Add(pair.From, pair.To, min(1, max(0, column("y", row)-float64(game))), 1, column("distance", row), column("met", row))
		}
	}
	model := either(m, true)
	check.Near(t, "estimates", check.Everything(check.Must(model.Fit(t.Context(), grouped))),
		check.Everything(check.Must(model.Fit(t.Context(), check.Must(single.Build())))), 1e-8)
}

func TestTinyNetworksGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 1500, 0.17, func(t *rapid.T) (dyadic.Result, error) {
		table := testnet.Tiny(t)
		m := betamodel.Beta{
			Outcome: dyadic.Column("link"), X: testnet.Terms()[:rapid.IntRange(0, 3).Draw(t, "terms")],
			Family: rapid.SampledFrom(allFamilies).Draw(t, "family"), Method: rapid.SampledFrom(allMethods).Draw(t, "method"),
		}
		var model estimator = m
		if table.Directed {
			model = betamodel.BradleyTerry{Outcome: m.Outcome, X: m.X, Family: m.Family, Method: m.Method, Prior: float64(rapid.IntRange(0, 1).Draw(t, "prior"))}
		}
		fit, err := model.Fit(t.Context(), table.Network())
		if err != nil {
			return nil, err
		}
		if ranking, err := fit.Ranking(t.Context(), betamodel.RankingOptions{}); err == nil {
			check.Must(json.Marshal(ranking)) // refuses NaN and infinities
		} else {
			check.Fails(t, err, dyadic.ErrNotConverged)
		}
		return fit, nil
	})
}

func TestProfileIntervalEndsWhereTheTestRejects(t *testing.T) {
	for _, family := range allFamilies {
		m, net := draw(t, testnet.Recipe{Nodes: 14, Seed: 8}, family)
		fit := check.Must(m.Fit(t.Context(), net))
		var group sync.WaitGroup
		all := fit.Coefficients().All()
		got := make([][3]float64, len(all))
		for k, c := range all {
			group.Go(func() {
				interval := check.Must(fit.ProfileInterval(t.Context(), c.Name, 0.9))
				for at, null := range []float64{interval.Lower, interval.Upper, c.Value} {
					got[k][at] = check.Must(fit.LRTest(t.Context(), c.Name, null)).PValue()
				}
			})
		}
		group.Wait()
		check.Near(t, family.String(), slices.Repeat([][3]float64{{0.1, 0.1, 1}}, len(all)), got, 1e-5)
	}
}

// league plays games between random players of normal strength, with a home advantage of 0.3.
func league(players, count int) *dyadic.Network {
	rng := rand.New(rand.NewPCG(1, 1))
	labels, strength := make([]string, players), make([]float64, players)
	for i := range labels {
		labels[i], strength[i] = fmt.Sprint("p", i), rng.NormFloat64()
	}
	b := dyadic.Builder{Directed: true, Columns: []string{"y", "home"}}
	for range count {
		i := rng.IntN(players)
		j, won := (i+1+rng.IntN(players-1))%players, 0.0
		if rng.Float64()*(1+math.Exp(strength[j]-strength[i]-0.3)) < 1 {
			won = 1
		}
		b.Add(labels[i], labels[j], won, 1)
	}
	return check.Must(b.Build())
}

func TestGateChoosesTheModification(t *testing.T) {
	dense := testnet.Recipe{Nodes: 1010, Seed: 1, Effect: -0.5}.Draw().Edges()
	fit := check.Must(betamodel.Beta{X: terms("same(group)")}.Fit(t.Context(), dense))
	check.Equal(t, "dense", map[dyadic.NoteKind]int{betamodel.NoteApproximate: 1010}, check.Counts(fit))
	check.Near(t, "partial effect against the MLE's",
		check.Must(check.Must(betamodel.Beta{X: terms("same(group)"), Method: betamodel.MLE}.Fit(t.Context(), dense)).APE(t.Context())).All(),
		check.Must(fit.APE(t.Context())).All(), 1e-5)

	model := betamodel.BradleyTerry{Outcome: y, X: terms("home")}
	check.Fails(t, check.Err(model.Fit(t.Context(), league(6000, 60000))), dyadic.ErrTooLarge, "5,000", "MLE")
	model.Options.MaxMemory = 30 << 20
	check.Fails(t, check.Err(model.Fit(t.Context(), league(1200, 12000))), dyadic.ErrTooLarge, "MaxMemory")
}

func TestTopOfRankingHasTheSameErrorsAsAllOfIt(t *testing.T) {
	for _, prior := range []float64{0, 1} {
		fit := check.Must(betamodel.BradleyTerry{Outcome: y, X: terms("home"), Method: betamodel.MLE, Prior: prior}.Fit(t.Context(), league(600, 4000)))
		all, top := check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{})), check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{Top: 3}))
		check.Near(t, "by solves and by the inverse", all.Groups[0][:3], top.Groups[0], 1e-9)
	}
}

func TestCancellation(t *testing.T) {
	net := testnet.Sparse(40000, 3, false)
	check.Cancels(t, func(ctx context.Context) error {
		return check.Err(betamodel.Beta{X: terms("absdiff(age)")}.Fit(ctx, net))
	})
}

// A term that is a matrix cannot merge nodes, so it gives the plain fit.
func TestEqualNodesMergeExactly(t *testing.T) {
	ctx, net := t.Context(), testnet.Sparse(1100, 2, false)
	group := check.Must(net.Nodes().Numeric("group"))
	group[5] = math.NaN()
	net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("group", group), dyadic.Numeric("rank", check.Must(net.Nodes().Numeric("group")))))))
	x := terms("same(group), absdiff(rank)")
	plainX := []dyadic.Term{x[0], dyadic.Matrix("absdiff(rank)", check.Must(net.Matrix(x[1])), net.Nodes())}
	for _, method := range []betamodel.Method{betamodel.Trace, betamodel.MLE} {
		plain, merged := check.Must(betamodel.Beta{X: plainX, Method: method}.Fit(ctx, net)), check.Must(betamodel.Beta{X: x, Method: method}.Fit(ctx, net))
		check.Equal(t, "merged", []bool{false, true}, []bool{plain.Merged(), merged.Merged()})
		check.Equal(t, "summary", plain.String(), merged.String())
		check.Near(t, "internals", plain.Internals(), merged.Internals(), 1e-9)
		numbers := func(r *betamodel.Result) [][]dyadic.Estimate {
			return [][]dyadic.Estimate{
				r.Coefficients().All(), check.Must(r.APE(ctx)).All(), check.Must(r.Effects(ctx)).All(dyadic.RoleNode),
				{{Value: check.Must(r.LRTest(ctx, "same(group)", 1)).Statistic}},
			}
		}
		check.NearWithNaNs(t, "estimates", numbers(plain), numbers(merged), 1e-7)
		if method == betamodel.MLE {
			compareGaps(t, plain, merged)
		}
		check.NearWithNaNs(t, "predictions", check.Rows(check.Must(plain.Predict(ctx, net)))[:9], check.Rows(check.Must(merged.Predict(ctx, net)))[:9], 1e-9)
	}
}

// compareGaps takes an anchor whose class has other members.
func compareGaps(t *testing.T, plain, merged *betamodel.Result) {
	t.Helper()
	all := check.Must(merged.Ranking(t.Context(), betamodel.RankingOptions{NoStdErr: true})).Groups[0]
	anchor := all[len(all)-1].Node
	check.Equal(t, "a class", all[len(all)-1].Value, all[len(all)-2].Value)
	anchored := check.Must(merged.Ranking(t.Context(), betamodel.RankingOptions{Anchor: anchor})).Groups[0]
	for _, r := range []betamodel.Rating{anchored[0], anchored[len(all)-2]} {
		want := check.Must(plain.Contrast(t.Context(), r.Node, anchor)).StdErr
		check.Near(t, "gaps", []float64{want, want}, []float64{r.StdErr, check.Must(merged.Contrast(t.Context(), r.Node, anchor)).StdErr}, 1e-7)
	}
}
