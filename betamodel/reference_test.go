package betamodel_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

var (
	allFamilies = []betamodel.Family{betamodel.Logit, betamodel.Probit, betamodel.Gaussian, betamodel.Poisson}
	allMethods  = []betamodel.Method{betamodel.Trace, betamodel.LogDet, betamodel.MLE}
	y, games    = dyadic.Column("y"), dyadic.Column("games")
)

func TestMain(m *testing.M) { check.Main(m) }

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

type simulator interface {
	estimator
	Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error)
}

// either is m, or the BradleyTerry with the same fields.
func either(m betamodel.Beta, comparisons bool) simulator {
	if comparisons {
		return betamodel.BradleyTerry{Outcome: m.Outcome, Trials: m.Trials, X: m.X, Family: m.Family, Method: m.Method, Options: m.Options}
	}
	return m
}

// draw returns a model with the terms distance and met, and data from it with the coefficients -0.5 and 0.5.
func draw(t testing.TB, recipe testnet.Recipe, family betamodel.Family) (betamodel.Beta, *dyadic.Network) {
	m := betamodel.Beta{Outcome: y, X: terms("distance, met"), Family: family}
	net, rng := recipe.Draw().Network(), rand.New(rand.NewPCG(recipe.Seed, 9))
	truth := dyadic.Parameters{Coefficients: map[string]float64{"distance": -0.5, "met": 0.5}, Effects: map[dyadic.Role][]float64{}}
	for range recipe.Nodes {
		truth.Effects[dyadic.RoleNode] = append(truth.Effects[dyadic.RoleNode], 0.4*rng.NormFloat64())
	}
	switch family {
	case betamodel.Gaussian:
		truth.Coefficients["sigma2"] = 2
	case betamodel.Logit, betamodel.Probit:
		trials := make([]int, net.Len())
		for row := range trials {
			trials[row] = 1 + rng.IntN(3)
		}
		m.Trials, net = games, check.Must(net.With(dyadic.Numeric("games", trials)))
	}
	return m, check.Must(either(m, recipe.Directed).Simulate(t.Context(), net, truth, recipe.Seed))
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, comparisons := range []bool{false, true} {
		for _, family := range allFamilies {
			for _, method := range allMethods {
				m, net := draw(t, testnet.Recipe{Nodes: 16, Seed: 1, Directed: comparisons, Unlisted: 0.2}, family)
				m.Method = method
				exact := check.Must(either(m, comparisons).Fit(t.Context(), net))
				name := fmt.Sprint(comparisons, family, method)
				checkDerivatives(t, name+" exact", exact)
				checkDerivatives(t, name+" approximate", exact.Approximate(t.Context()))
			}
		}
	}
}

func checkDerivatives(t *testing.T, name string, fit result) {
	const h = 1e-4
	at := func(k int, shift float64) (float64, []float64, mat.Symmetric) {
		x := []float64{-0.3, 0.8, 1.7}
		x[k] += shift
		value, gradient, hessian, err := fit.ObjectiveAt(t.Context(), x[:2], x[2])
		return check.Must(value, err), gradient, hessian
	}
	_, gradient, hessian := at(0, 0)
	for k := range gradient {
		above, up, _ := at(k, h)
		below, down, _ := at(k, -h)
		check.Near(t, name+" gradient", (above-below)/(2*h), gradient[k], 1e-6)
		floats.Sub(up, down)
		floats.Scale(1/(2*h), up)
		check.Near(t, name+" Hessian", up, mat.Row(nil, k, hessian), 1e-6)
	}
}

func TestGaussianClosedForms(t *testing.T) {
	for _, n := range []float64{5, 10, 25} {
		_, net := draw(t, testnet.Recipe{Nodes: int(n), Seed: 2}, betamodel.Gaussian)
		played := dyadic.Builder{Directed: true, Columns: []string{"y"}}
		for row, pair := range net.Rows() {
			played.Add(pair.From, pair.To, check.Must(net.Numeric("y"))[row])
		}
		for comparisons, c := range map[bool]struct {
			net           *dyadic.Network
			trace, logDet float64
		}{
			false: {net, (n + 1) / (n - 1), (n - 1) / (n - 3)},
			true:  {check.Must(played.Build()), 1 + 2/n, n / (n - 2)},
		} {
			fit := func(method betamodel.Method) result {
				return check.Must(either(betamodel.Beta{Outcome: y, Family: betamodel.Gaussian, Method: method}, comparisons).Fit(t.Context(), c.net))
			}
			variance := func(fit result) float64 { return fit.Coefficients().All()[0].Value }
			mle, residuals := fit(betamodel.MLE), check.Must(c.net.Numeric("y"))
			floats.Sub(residuals, check.Must(mle.PredictRows(t.Context(), c.net)))
			check.Near(t, "MLE", floats.Dot(residuals, residuals)/float64(len(residuals)), variance(mle), 1e-10)
			for method, factor := range map[betamodel.Method]float64{betamodel.Trace: c.trace, betamodel.LogDet: c.logDet} {
				check.Near(t, fmt.Sprint(n, comparisons, method), factor, variance(fit(method))/variance(mle), 1e-10)
			}
			approximate := fit(betamodel.LogDet).Approximate(t.Context())
			check.Near(t, "approximate LogDet", c.logDet, variance(approximate)/variance(mle), 1e-10)
			// LR = N (r - 1 - log r), where r is the estimate over the null.
			check.Near(t, "LR", float64(len(residuals))*(1-math.Ln2), check.Must(mle.LRTest(t.Context(), "sigma2", variance(mle)/2)).Statistic, 1e-9)
		}
	}
}

// With two players the MLE is the log-odds of their games, and the prior's estimate solves one equation.
func TestTwoPlayers(t *testing.T) {
	b := dyadic.Builder{Directed: true, Columns: []string{"games"}}
	b.Add("a", "b", 6)
	b.Add("b", "a", 2)
	net := check.Must(b.Build())
	rating := func(prior float64) dyadic.Estimate {
		fit := check.Must(betamodel.BradleyTerry{Trials: games, Prior: prior}.Fit(t.Context(), net))
		return check.Must(fit.Effects(t.Context())).All(dyadic.RoleNode)[0]
	}
	check.Near(t, "MLE", dyadic.Estimate{Name: "a", Value: math.Log(3) / 2, StdErr: math.Sqrt(1.0/6+1.0/2) / 2}, rating(0), 1e-7)
	shrunk := rating(2)
	p := 1 / (1 + math.Exp(-2*shrunk.Value))
	check.Near(t, "score", 2*shrunk.Value, 6-8*p, 1e-10)
	check.Near(t, "standard error", math.Sqrt(0.5/(16*p*(1-p)+2)), shrunk.StdErr, 1e-7)
}

// perfectlyFitted counts, by a linear program, the rows that some direction of
// the effects improves while it harms none. Each row of z is signed by its outcome.
func perfectlyFitted(z *mat.Dense) int {
	rows, n := z.Dims()
	// The variables are b+, b-, t, and slacks for z b >= t and t <= 1.
	a, bounds, cost := mat.NewDense(2*rows, 2*n+3*rows, nil), make([]float64, 2*rows), make([]float64, 2*n+3*rows)
	basis := make([]int, 2*rows)
	for r := range rows {
		for i := range n {
			a.Set(r, i, -z.At(r, i))
			a.Set(r, n+i, z.At(r, i))
		}
		for _, line := range []int{r, rows + r} {
			a.Set(line, 2*n+r, 1)
			a.Set(line, 2*n+rows+line, 1)
			basis[line] = 2*n + rows + line
		}
		// Distinct small bounds keep the simplex method from cycling.
		bounds[r], bounds[rows+r], cost[2*n+r] = 1e-5*math.Sqrt(float64(r+2)), 1, -1
	}
	best, _, err := lp.Simplex(cost, a, bounds, 1e-9, basis)
	return int(math.Round(-check.Must(best, err)))
}

func TestKeptRowsMatchLinearProgram(t *testing.T) {
	check.Rapid(t, 300, func(t *rapid.T) {
		comparisons := rapid.Bool().Draw(t, "comparisons")
		table := testnet.Recipe{Nodes: 8, Seed: rapid.Uint64().Draw(t, "seed"), Directed: comparisons, Effect: -0.2, Unlisted: 0.15}.Draw()
		table.Rows = slices.DeleteFunc(table.Rows, func(r testnet.Row) bool { return r.From > r.To })
		z := mat.NewDense(len(table.Rows), 8, nil)
		for r, row := range table.Rows {
			z.Set(r, row.From, 2*row.Link-1)
			z.Set(r, row.To, (2*row.Link-1)*map[bool]float64{false: 1, true: -1}[comparisons])
		}
		kept := 0
		if fit, err := either(betamodel.Beta{Outcome: dyadic.Column("link")}, comparisons).Fit(t.Context(), table.Network()); err == nil {
			kept = fit.Summary().Pairs
		}
		check.Equal(t, "kept rows", len(table.Rows)-perfectlyFitted(z), kept)
	})
}

func TestBetaMLEIsTheUndirectedLogit(t *testing.T) {
	net := testnet.Recipe{Nodes: 70, Seed: 3, Effect: -0.5, Unlisted: 0.1}.Draw().Network()
	link := dyadic.Column("link")
	want := check.Must(penalized.Undirected{Outcome: link, X: testnet.Terms(), Method: penalized.MLE}.Fit(t.Context(), net))
	got := check.Must(betamodel.Beta{Outcome: link, X: testnet.Terms(), Method: betamodel.MLE}.Fit(t.Context(), net))
	check.Near(t, "estimates", check.Everything(want), check.Everything(got), 1e-7)
}

func TestPartialEffectsOfTheMLEAreCounterfactuals(t *testing.T) {
	for _, family := range allFamilies {
		m, net := draw(t, testnet.Recipe{Nodes: 25, Seed: 4, Directed: true}, family)
		m.Method = betamodel.MLE
		fit, weights := check.Must(either(m, true).Fit(t.Context(), net)), vec.Filled(net.Len(), 1)
		if m.Trials == games {
			weights = check.Must(net.Numeric("games"))
		}
		mean := func(name string, scale, shift float64) float64 {
			values := check.Must(net.Numeric(name))
			floats.Scale(scale, values)
			floats.AddConst(shift, values)
			return stat.Mean(check.Must(fit.PredictRows(t.Context(), check.Must(net.With(dyadic.Numeric(name, values))))), weights)
		}
		want := []float64{(mean("distance", 1, 1e-5) - mean("distance", 1, -1e-5)) / 2e-5, mean("met", 0, 1) - mean("met", 0, 0)}
		check.Near(t, family.String(), want, check.Values(check.Must(fit.APE(t.Context())).All()), 1e-8)
	}
}
