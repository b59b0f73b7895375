package lasso_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// firstStage fits some pair terms of a model as package penalized does.
func firstStage(ctx context.Context, m lasso.Model, x []dyadic.Term, net *dyadic.Network) *penalized.Result {
	errors := dyadic.Errors{Kind: dyadic.Model}
	switch {
	case !net.Directed():
		return check.Must(penalized.Undirected{Outcome: m.Outcome, X: x, Method: penalized.BlockFirth, Errors: errors}.Fit(ctx, net))
	case m.NoReciprocity:
		return check.Must(penalized.Directed{Outcome: m.Outcome, X: x, Method: penalized.BlockFirth, Errors: errors}.Fit(ctx, net))
	}
	return check.Must(penalized.Reciprocal{Outcome: m.Outcome, X: x, Method: penalized.BlockFirth, Errors: errors}.Fit(ctx, net))
}

func named(from *dyadic.Estimates, like []dyadic.Estimate) (found []dyadic.Estimate) {
	for _, e := range like {
		own, _ := from.Get(e.Name)
		found = append(found, own)
	}
	return found
}

func checkFirstStage(t check.T, want *penalized.Result, fit result, net *dyadic.Network) {
	ctx := context.Background()
	refit, ok := fit.Refit()
	if !ok {
		refit = fit
	}
	coefficients, ape := want.Coefficients().All(), check.Must(want.APE(ctx)).All()
	check.Near(t, "coefficients", coefficients, named(refit.Coefficients(), coefficients), 1e-6)
	check.Near(t, "APE", ape, named(check.Must(fit.APE(ctx)), ape), 1e-6)
	check.Near(t, "log-likelihood", want.Summary().LogLik, fit.Summary().LogLik, 1e-6)
	check.NearWithNaNs(t, "predictions", check.Rows(check.Must(want.Predict(ctx, net))), check.Rows(check.Must(fit.Predict(ctx, net))), 1e-6)
}

func TestTheRefitIsBlockFirthOnTheSelectedPairTerms(t *testing.T) {
	check.Rapid(t, 15, func(t *rapid.T) {
		m, net := drawProblem(t, 30)
		m.NodeEffects, m.PenalizeAll, m.Criterion = true, false, lasso.AIC
		fit := check.Must(m.Fit(t.Context(), net))
		s := fit.Selection()
		x := slices.DeleteFunc(m.X, func(x dyadic.Term) bool {
			return !slices.Contains(s.Terms, x.String()) || slices.Contains(s.NodeTerms, x.String())
		})
		checkFirstStage(t, firstStage(t.Context(), m, x, net), fit, net)
		path := check.Must(fit.Path(t.Context()))
		check.Near(t, "the chosen point", check.Values(fit.Coefficients().All()), path.Points[path.Chosen].Values, 1e-9)
	})
}

func pseudoInverse(m mat.Matrix) *mat.Dense {
	var svd mat.SVD
	var inverse mat.Dense
	rows, _ := m.Dims()
	svd.Factorize(m, mat.SVDThin)
	svd.SolveTo(&inverse, mat.NewDiagDense(rows, vec.Filled(rows, 1)), svd.Rank(1e-11))
	return &inverse
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func sum(terms ...mat.Matrix) *mat.Dense {
	total := mat.DenseCopyOf(terms[0])
	for _, m := range terms[1:] {
		total.Add(total, m)
	}
	return total
}

// The reference has a dummy variable for each effect, senders first, and takes nothing from package lasso but the covariance between nodes.
func TestTheSecondStageAgainstDenseMatrices(t *testing.T) {
	const n = 16
	for _, noReciprocity := range []bool{false, true} {
		table := testnet.Recipe{Nodes: n, Seed: 3, Directed: true, Mutual: 1, Effect: -0.3, Unlisted: 0.1}.Draw()
		net, m := table.Network(), lasso.Model{Outcome: link, X: terms("distance, sender(age), receiver(age)"), Method: lasso.MLE, NodeEffects: true, NoReciprocity: noReciprocity}
		fit, first := check.Must(m.Fit(t.Context(), net)), firstStage(t.Context(), m, m.X[:1], net)
		coefficients := check.Values(first.Coefficients().All())
		theta, k := slices.Concat([]float64{0}, coefficients[1:], coefficients[:1]), len(coefficients)
		w, ages := mat.NewDense(2*n, 4, nil), check.Must(net.Nodes().Numeric("age"))
		m.X = m.X[:1]
		var own []dyadic.Estimate
		for role, name := range []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver} {
			own = append(own, check.Must(fit.Effects(t.Context())).All(name)...)
			for i, e := range check.Must(first.Effects(t.Context())).All(name) {
				theta, m.X = append(theta, e.Value), append(m.X, dyadic.Func(string(name)+e.Name, func(from, to string) float64 {
					return map[bool]float64{true: 1}[[]string{from, to}[role] == e.Name]
				}))
				w.SetRow(role*n+i, []float64{0.5, float64(1-role) * ages[i], float64(role) * ages[i], float64(1 - 2*role)})
			}
		}
		_, _, information := newDense(m, net).moments(theta)
		h, end := mat.DenseCopyOf(information), 1+k+2*n
		v, blocks, between := pseudoInverse(h.Slice(1, end, 1, end)).Slice(0, k, 0, k), mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, 2*n, nil)
		sigma, _ := fit.EffectCovariance()
		for a := range 2 * n {
			for b := a % n; b < 2*n; b += n {
				blocks.Set(a, b, h.At(1+k+a, 1+k+b))
				between.Set(a, b, sigma.At(a/n, b/n))
			}
		}
		g, noise, effects := pseudoInverse(w), pseudoInverse(blocks), mat.NewVecDense(2*n, theta[1+k:])
		response := product(pseudoInverse(h.Slice(1+k, end, 1+k, end)), h.Slice(1+k, end, 1, 1+k))
		total := sum(noise, product(response, v, response.T()))
		gamma, covariance := product(g, effects), product(g, sum(total, between), g.T())
		covariance.Set(0, 0, covariance.At(0, 0)-2/mat.Sum(blocks))
		var want []dyadic.Estimate
		for c, name := range []string{"(constant)", "sender(age)", "receiver(age)"} {
			want = append(want, dyadic.Estimate{Name: name, Value: gamma.At(c, 0), StdErr: math.Sqrt(covariance.At(c, c))})
		}
		check.Near(t, "node terms", want, named(fit.Coefficients(), want), 1e-6)
		check.Near(t, "sender(age) with distance", -product(g, response, v).At(1, k-1), fit.Coefficients().Covariance().At(k, k+1), 1e-6)

		hat, rest := product(w, g), mat.NewDense(2*n, 2*n, nil)
		rest.Sub(mat.NewDiagDense(2*n, vec.Filled(2*n, 1)), hat)
		residuals, errors := product(rest, effects), sum(product(rest, total, rest), product(hat, between, hat))
		for at, e := range own {
			check.Near(t, "effect", []float64{residuals.At(at, 0), math.Sqrt(errors.At(at, at))}, []float64{e.Value, e.StdErr}, 1e-6)
		}
	}
}

func unnamed(fit result) (numbers []float64) {
	all := fit.Coefficients().All()
	return append(check.Values(all), check.StdErrs(all)...)
}

func TestANodeTermIsFoundWhateverItsForm(t *testing.T) {
	for _, directed := range []bool{false, true} {
		net := testnet.Recipe{Nodes: 30, Seed: 2, Directed: directed, Unlisted: 0.2}.Draw().Network()
		fit := func(text string) result {
			return check.Must(lasso.Model{Outcome: link, X: terms(text), NodeEffects: true, Lambda: 0.01}.Fit(t.Context(), net))
		}
		hidden := fit("met, plus(min(age),max(age)), positive(distance)")
		check.NearWithNaNs(t, "estimates", unnamed(fit("met, sum(age), positive(distance)")), unnamed(hidden), 1e-6)
		check.Equal(t, "node terms", []string{"plus(min(age),max(age))"}, hidden.Selection().NodeTerms)
		check.Equal(t, "aliased", []string{"positive(distance)"}, check.Note(hidden, lasso.NoteAliased).Terms)
	}
}

func TestExpansionsWithNodeEffects(t *testing.T) {
	net := withTraits(testnet.Dense(40).Draw().Network())
	m := lasso.Model{Outcome: link, X: terms("sender(factor(group)), mix(group), bins(distance,0.5,1)"), NodeEffects: true, Method: lasso.MLE}
	fit := check.Must(m.Fit(t.Context(), net))
	checkFirstStage(t, firstStage(t.Context(), m, m.X[1:], net), fit, net)
	spelled := m
	spelled.X = terms(strings.Join(fit.Selection().Terms, ","))
	check.Near(t, "members", check.Must(spelled.Fit(t.Context(), net)).Coefficients().All(), fit.Coefficients().All(), 1e-6)
	check.Equal(t, "levels but the reference", len(slices.Compact(slices.Sorted(slices.Values(check.Must(net.Nodes().Categorical("group"))))))-1, len(fit.Selection().NodeTerms))

	m.Method, spelled.Method = lasso.Adaptive, lasso.Adaptive
	some, _ := check.Must(m.Fit(t.Context(), net)).Refit()
	want, _ := check.Must(spelled.Fit(t.Context(), net)).Refit()
	check.NearWithNaNs(t, "selected members", want.Coefficients().All(), some.Coefficients().All(), 1e-6)
}

func TestTheRefitKeepsTheSampleOfTheLasso(t *testing.T) {
	table := testnet.Dense(30).Draw()
	table.Age[3] = math.NaN()
	m := lasso.Model{Outcome: link, X: terms("met, absdiff(age)"), NodeEffects: true, Lambda: 1e6}
	refit, _ := check.Must(m.Fit(t.Context(), table.Network())).Refit()
	others := check.Must(table.Network().Among(slices.Delete(slices.Clone(table.Labels), 3, 4)))
	check.Near(t, "log-likelihood", firstStage(t.Context(), m, nil, others).Summary().LogLik, refit.Summary().LogLik, 1e-7)
}

func TestHeavyTailsWithNodeEffects(t *testing.T) {
	m := lasso.Model{Outcome: link, X: terms("distance, met, sender(age), receiver(age)"), NodeEffects: true}
	table := tailed(1, true, normal)
	table.Rows[7].Distance, table.Rows[7].Link = 1e7, 1
	fit := check.Must(m.Fit(t.Context(), table.Network()))
	check.Equal(t, "an outlier that fits", []string{"distance", "met", "sender(age)"}, fit.Selection().Terms)
	checkFirstStage(t, firstStage(t.Context(), m, m.X[:2], table.Network()), fit, table.Network())

	table.Rows[7].Link, table.Age[20] = 0, 1e9
	var carried []string
	for _, note := range check.Must(m.Fit(t.Context(), table.Network())).Summary().Notes {
		if note.Kind == dyadic.NoteLeverage {
			carried = append(carried, note.Terms...)
		}
	}
	check.Equal(t, "outliers that contradict", []string{"distance", "receiver(age)", "sender(age)"}, slices.Sorted(slices.Values(carried)))
}

func TestASeparatingTermThatIsLeftOutIsNoted(t *testing.T) {
	for _, directed := range []bool{false, true} {
		net := testnet.Recipe{Nodes: 40, Seed: 1, Directed: directed, Effect: -1}.Draw().Network()
		for _, unit := range []string{"1", "1e-6", "1e6"} {
			x := terms("met, times(" + unit + ",minus(1,link),above(distance,0.8))")
			fit := check.Must(lasso.Model{Outcome: link, X: x, NodeEffects: true, Lambda: 1e3}.Fit(t.Context(), net))
			check.Equal(t, "selected", false, slices.Contains(fit.Selection().Terms, x[1].String()))
			check.Equal(t, "noted", []string{x[1].String()}, check.Note(fit, dyadic.NoteSeparation).Terms)
		}
	}
}

func TestMergedNodesChangeNeitherStagesNorDispersion(t *testing.T) {
	for _, directed := range []bool{false, true} {
		table := testnet.Recipe{Nodes: 200, Seed: 1, Directed: directed, Effect: -3, Mutual: 2}.Draw()
		for _, effects := range []bool{false, true} {
			m := lasso.Model{X: terms("same(group), sum(factor(group))"), NodeEffects: effects, Method: lasso.MLE}
			merged := check.Must(m.Fit(t.Context(), table.Edges()))
			m.Outcome = link
			single := check.Must(m.Fit(t.Context(), table.Network()))
			check.Equal(t, "merged", []bool{true, false}, []bool{merged.Merged(), single.Merged()})
			check.NearWithNaNs(t, "estimates", check.Everything(single), check.Everything(merged), 1e-6)
			check.Near(t, "dispersion", []float64{single.Dispersion(), single.DispersionDF()}, []float64{merged.Dispersion(), merged.DispersionDF()}, 1e-8)
		}
	}
}

func TestWorkersAndMemoryChangeNoBitOfNodeEffects(t *testing.T) {
	net := withTraits(testnet.Dense(70).Draw().Network())
	fit := func(o dyadic.Options) (result, error) {
		return lasso.Model{Outcome: link, X: terms(candidates[true]), NodeEffects: true, Options: o}.Fit(t.Context(), net)
	}
	want := check.Everything(check.Must(fit(dyadic.Options{Workers: 1})))
	for _, o := range []dyadic.Options{{Workers: 7}, check.LeastMemory(func(o dyadic.Options) error { return check.Err(fit(o)) })} {
		check.EqualWithNaNs(t, fmt.Sprintf("%+v", o), want, check.Everything(check.Must(fit(o))))
	}
}

func TestSmallNetworksWithNodeEffectsGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 60, 0.3, func(t *rapid.T) (dyadic.Result, error) {
		table := testnet.Recipe{
			Nodes: rapid.IntRange(13, 18).Draw(t, "nodes"), Seed: rapid.Uint64().Draw(t, "seed"), Directed: rapid.Bool().Draw(t, "directed"),
			Effect: rapid.Float64Range(-2, 1).Draw(t, "effect"), Mutual: 1, Unlisted: rapid.SampledFrom([]float64{0, 0.3, 0.7}).Draw(t, "unlisted"),
		}.Draw()
		return lasso.Model{
			Outcome: link, X: terms("sum(age), distance, met, same(group), abs(link)")[:rapid.IntRange(0, 5).Draw(t, "terms")], NodeEffects: true,
			Method: lasso.Method(rapid.IntRange(0, 1).Draw(t, "method")), NoReciprocity: rapid.Bool().Draw(t, "independent"),
		}.Fit(t.Context(), table.Network())
	})
}

func TestPredictionsAndDrawsWithNodeEffects(t *testing.T) {
	table := testnet.Dense(30).Draw()
	m, net := lasso.Model{Outcome: link, X: terms("met, sender(age)"), NodeEffects: true, NoReciprocity: true, Method: lasso.MLE}, table.Network()
	fit := check.Must(m.Fit(t.Context(), net))
	given := dyadic.Parameters{Coefficients: map[string]float64{}, Effects: map[dyadic.Role][]float64{}}
	for _, e := range fit.Coefficients().All() {
		given.Coefficients[e.Name] = e.Value
	}
	effects := check.Must(fit.Effects(t.Context()))
	for _, role := range effects.Roles() {
		given.Effects[role] = check.Values(effects.All(role))
	}
	links := func(drawn *dyadic.Network, err error) [][]float64 {
		return check.Rows(check.Must(check.Must(drawn, err).Matrix(link)))
	}
	check.EqualWithNaNs(t, "draws", links(fit.Simulate(t.Context(), net, 1)), links(m.Simulate(t.Context(), net, given, 1)))

	logOdds := func(i, j int) float64 {
		p := check.Must(fit.Predict(t.Context(), table.Network())).At(i, j)
		return math.Log(p / (1 - p))
	}
	before := logOdds(0, 1)
	floats.AddConst(2, table.Age)
	check.Near(t, "older senders", before+2*given.Coefficients["sender(age)"], logOdds(0, 1), 1e-10)
	table.Labels[table.Order[0]] = "new"
	check.Equal(t, "a new node is unknown", true, math.IsNaN(logOdds(0, 1)))
}
