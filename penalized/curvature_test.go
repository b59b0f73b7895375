package penalized_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

// The likelihood ratio of a small change measures the objective's curvature by another route.
func TestDefaultErrorsAgreeWithLikelihoodRatios(t *testing.T) {
	x := testnet.Terms()
	for _, c := range []struct {
		name      string
		recipe    testnet.Recipe
		tolerance float64
	}{
		{"dense", testnet.Recipe{Nodes: 40, Effect: -0.5}, 2e-3},
		{"sparse", testnet.Recipe{Nodes: 70, Effect: -1.9}, 2e-4},
	} {
		for _, method := range []penalized.Method{penalized.PL, penalized.BlockFirth} {
			for k, model := range []func(dyadic.Errors) estimator{
				func(e dyadic.Errors) estimator {
					return penalized.Undirected{Outcome: link, X: x, Method: method, Errors: e}
				},
				func(e dyadic.Errors) estimator {
					return penalized.Directed{Outcome: link, X: x, Method: method, Errors: e}
				},
				func(e dyadic.Errors) estimator {
					return penalized.Reciprocal{Outcome: link, X: x, Method: method, Errors: e}
				},
			} {
				c.recipe.Seed, c.recipe.Directed, c.recipe.Mutual = 2, k > 0, 1
				net := c.recipe.Draw().Network()
				fit, plain := check.Must(model(dyadic.Errors{}).Fit(t.Context(), net)), check.Must(model(paper).Fit(t.Context(), net))
				name := fmt.Sprint(c.name, " ", fit.Summary().Model, " ", method)
				check.Equal(t, name+": estimates", check.Values(plain.Coefficients().All()), check.Values(fit.Coefficients().All()))
				check.Equal(t, name+": partial effects", check.Must(plain.APE(t.Context())).All(), check.Must(fit.APE(t.Context())).All())
				for a, e := range fit.Coefficients().All() {
					const step = 0.02
					above, below := check.Must(fit.LRTest(t.Context(), e.Name, e.Value+step*e.StdErr)), check.Must(fit.LRTest(t.Context(), e.Name, e.Value-step*e.StdErr))
					check.Near(t, name+": "+e.Name, 1, math.Sqrt((above.Statistic+below.Statistic)/2)/step, c.tolerance)
					if c.name == "sparse" && a == 0 && e.StdErr < 1.05*plain.Coefficients().All()[a].StdErr {
						t.Errorf("%s: the two kinds of error hardly differ", name)
					}
				}
			}
		}
	}
}

// Where the model holds, a sandwich must agree with the curvature, and not with the information, which is too large.
func TestSandwichOfASparseNetworkHasTheCurvatureAsBread(t *testing.T) {
	net := testnet.Recipe{Nodes: 200, Seed: 1, Directed: true, Effect: -2.8}.Draw().Network()
	stdErr := func(kind dyadic.ErrorKind) float64 {
		return check.Must(penalized.Directed{Outcome: link, X: testnet.Terms(), Errors: dyadic.Errors{Kind: kind}}.Fit(t.Context(), net)).Coefficients().All()[1].StdErr
	}
	curved := stdErr(dyadic.DefaultErrors)
	if plain := stdErr(dyadic.Model); plain > 0.85*curved {
		t.Fatalf("the network is not sparse enough: the errors are %v and %v", plain, curved)
	}
	check.Near(t, "ratio", 1, stdErr(dyadic.Robust)/curved, 0.1)
}

func TestErrorsAreNamedAndChecked(t *testing.T) {
	net := testnet.Recipe{Nodes: 300, Seed: 2, Directed: true, Effect: -3.1, Mutual: 3}.Draw().Network()
	for words, m := range map[string]penalized.Reciprocal{
		"from the curvature":   {Outcome: link},
		"from the information": {Outcome: link, Errors: paper},
	} {
		fit := check.Must(m.Fit(t.Context(), net))
		note := check.Note(fit, dyadic.NoteSparse)
		if !strings.Contains(fit.String(), "Errors:  "+words) || strings.Contains(note.Text, "too small") != (m.Errors == paper) || !strings.Contains(note.Text, "Conditional") {
			t.Errorf("errors %s:\n%v", words, fit)
		}
	}
	check.Fails(t, check.Err(penalized.Directed{Outcome: link, Errors: dyadic.Errors{Kind: 99}}.Fit(t.Context(), net)), dyadic.ErrInput, "kind of standard error")
}

func TestBlockFirthIsFiniteOnEveryNetwork(t *testing.T) {
	shapes := []func(rng *rand.Rand, n, i, j int) bool{
		func(*rand.Rand, int, int, int) bool { return false },
		func(*rand.Rand, int, int, int) bool { return true },
		func(_ *rand.Rand, _, i, j int) bool { return i < j },
		func(rng *rand.Rand, _, _, _ int) bool { return rng.IntN(12) == 0 },
		// A full core and an empty periphery; and no link inside a group.
		func(rng *rand.Rand, n, i, j int) bool { return max(i, j) < n/2 || min(i, j) < n/2 && rng.IntN(2) == 0 },
		func(rng *rand.Rand, _, i, j int) bool { return i%2 != j%2 && rng.IntN(2) == 0 },
	}
	check.Rapid(t, 30, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		n, shape, kind := 8+rng.IntN(35), rng.IntN(len(shapes)), rng.IntN(3)
		table := testnet.Recipe{Nodes: n, Seed: rng.Uint64(), Directed: kind > 0}.Draw()
		for i := range table.Group {
			table.Group[i] = fmt.Sprint("g", i%2)
		}
		for r, row := range table.Rows {
			table.Rows[r].Link = map[bool]float64{true: 1}[shapes[shape](rng, n, row.From, row.To)]
		}
		x := []dyadic.Term{distance, sameGroup}
		fit := check.Must([]estimator{
			penalized.Undirected{Outcome: link, X: x, Method: penalized.BlockFirth},
			penalized.Directed{Outcome: link, X: x, Method: penalized.BlockFirth},
			penalized.Reciprocal{Outcome: link, X: x, Method: penalized.BlockFirth},
		}[kind].Fit(t.Context(), table.Network()))
		if all := fit.Coefficients().All(); !vec.Finite(check.Values(all)...) || !vec.Finite(check.StdErrs(all)...) {
			t.Fatalf("not finite:\n%v", fit)
		}
		if shape == len(shapes)-1 && !slices.Contains(check.Note(fit, dyadic.NoteSeparation).Terms, "same(group)") {
			t.Fatalf("same(group) separates, unnoted:\n%v", fit)
		}
	})
}

func TestSeparatedMutualConstantIsNamed(t *testing.T) {
	// No link is returned, and many nodes have none.
	table := testnet.Recipe{Nodes: 60, Seed: 1, Directed: true, Effect: -1.5}.Draw()
	for r, row := range table.Rows {
		if (row.From < row.To) == ((row.From+row.To)%2 == 0) {
			table.Rows[r].Link = 0
		}
	}
	for _, method := range []penalized.Method{penalized.Firth, penalized.BlockFirth} {
		fit := check.Must(penalized.Reciprocal{Outcome: link, X: testnet.Terms(), Method: method}.Fit(t.Context(), table.Network()))
		check.Equal(t, "separated terms", []string{"mutual:(constant)"}, check.Note(fit, dyadic.NoteSeparation).Terms)
		check.Equal(t, "the note on sparsity", 60, check.Note(fit, dyadic.NoteSparse).Count)
		plain := check.Must(penalized.Directed{Outcome: link, X: testnet.Terms(), Method: method}.Fit(t.Context(), table.Network()))
		check.Equal(t, "notes on separation without reciprocity", 0, check.Note(plain, dyadic.NoteSeparation).Count)
	}
}

// The penalty of PL alone keeps the coefficient of two cliques finite.
func TestSeparationThatPLHidesIsNamed(t *testing.T) {
	table := testnet.Recipe{Nodes: 20, Seed: 1}.Draw()
	for r, row := range table.Rows {
		table.Rows[r].Link = table.Same(row.From, row.To)
	}
	fit := check.Must(penalized.Undirected{Outcome: link, X: []dyadic.Term{sameGroup}}.Fit(t.Context(), table.Network()))
	check.Equal(t, "separated terms", []string{"same(group)"}, check.Note(fit, dyadic.NoteSeparation).Terms)
}
