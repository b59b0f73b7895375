package dyadic_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestExpansionsOnMergedNodesAndFullTiles(t *testing.T) {
	ctx, net := t.Context(), testnet.Sparse(450, 4, true)
	group := check.Must(net.Nodes().Numeric("group"))
	for i := range group {
		group[i] = math.Mod(group[i], 2)
	}
	group[5] = math.NaN()
	for _, values := range [][]float64{group, slices.Concat(group[:5], []float64{0}, group[6:])} {
		net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("group", values)))))
		model := penalized.Reciprocal{X: terms("mix(group)"), Z: terms("times(2,each(group))"), Method: penalized.MLE, Trim: true, NoMutualConstant: true}
		if !math.IsNaN(values[5]) {
			model.Method, model.Trim = penalized.PL, false
		}
		merged := check.Must(model.Fit(ctx, net))
		// A matrix keeps nodes apart.
		model.Z[0] = dyadic.Times(dyadic.Matrix("2", check.Must(net.Matrix(term("times(2,above(sum(group),-1))"))), net.Nodes()), term("each(group)"))
		model.X[0] = dyadic.Times(opaque(net, term("above(sum(group),-1)")), model.X[0])
		plain := check.Must(model.Fit(ctx, net))
		check.Near(t, "values", check.Values(plain.Coefficients().All()), check.Values(merged.Coefficients().All()), 1e-6)
		check.Near(t, "errors", check.StdErrs(plain.Coefficients().All()), check.StdErrs(merged.Coefficients().All()), 1e-6)
	}
}

func TestExpansionsHaveEqualBitsOnAnyWorkersAndMemory(t *testing.T) {
	net := levelled(testnet.Recipe{Nodes: 320, Seed: 2, Directed: true})
	fit := func(options dyadic.Options) (*penalized.Result, error) {
		return penalized.Directed{Outcome: link, X: terms("met, mix(age), times(distance,factor(zone))"), Method: penalized.MLE, Options: options}.Fit(t.Context(), net)
	}
	want := check.Everything(check.Must(fit(dyadic.Options{Workers: 1})))
	check.Equal(t, "workers", want, check.Everything(check.Must(fit(dyadic.Options{Workers: 3}))))
	check.Equal(t, "no cache", want, check.Everything(check.Must(fit(dyadic.Options{Workers: 1, MaxMemory: 4 << 20}))))
}

func TestSimulateAtGivenMembers(t *testing.T) {
	ctx, directed, undirected := t.Context(), levelled(testnet.Recipe{Nodes: 30, Seed: 1, Directed: true}), levelled(testnet.Recipe{Nodes: 30, Seed: 1})
	for name, simulate := range map[string]func(x []dyadic.Term, given map[string]float64) (*dyadic.Network, error){
		"penalized": func(x []dyadic.Term, given map[string]float64) (*dyadic.Network, error) {
			return penalized.Directed{Outcome: link, X: x}.Simulate(ctx, directed, dyadic.Parameters{Coefficients: given}, 1)
		},
		"betamodel": func(x []dyadic.Term, given map[string]float64) (*dyadic.Network, error) {
			return betamodel.BradleyTerry{Outcome: link, X: x}.Simulate(ctx, directed, dyadic.Parameters{Coefficients: given}, 1)
		},
		"lasso": func(x []dyadic.Term, given map[string]float64) (*dyadic.Network, error) {
			given["(constant)"] = 0
			return lasso.Model{Outcome: link, X: x}.Simulate(ctx, undirected, dyadic.Parameters{Coefficients: given}, 1)
		},
		"eigenreg": func(x []dyadic.Term, given map[string]float64) (*dyadic.Network, error) {
			given["(constant)"], given["sigma2"], given["delta1"] = 0, 1, 1
			return eigenreg.Model{Outcome: link, X: x}.Simulate(ctx, undirected, dyadic.Parameters{Coefficients: given}, 1)
		},
	} {
		const seen, misspelt = `is(zone,"2")`, `is(zone,"7")`
		draws := func(text string) [][]float64 {
			return check.Rows(check.Must(check.Must(simulate(terms(text), map[string]float64{seen: 2})).Matrix(link)))
		}
		check.EqualWithNaNs(t, name, draws(seen), draws("factor(zone)"))
		check.Fails(t, check.Err(simulate(terms(misspelt), map[string]float64{misspelt: 2})), dyadic.ErrInput, "no level")
		check.Fails(t, check.Err(simulate(terms("factor(zone)"), map[string]float64{seen: 1, misspelt: 2})), dyadic.ErrInput, "no coefficient", "7")
		check.Fails(t, check.Err(simulate(terms("factor(zone)"), map[string]float64{})), dyadic.ErrInput, "any member of factor(zone)")
	}
}

func TestGoodnessOfFitWithExpansions(t *testing.T) {
	net := levelled(testnet.Recipe{Nodes: 30, Seed: 1, Directed: true})
	compare := func(text string) *gof.Comparison {
		fit := check.Must(penalized.Directed{Outcome: link, X: terms(text)}.Fit(t.Context(), net))
		return check.Must(gof.Compare(t.Context(), fit, net, gof.CompareOptions{}))
	}
	check.NearWithNaNs(t, "bands", compare(`is(zone,"1"), is(zone,"2")`), compare("factor(zone)"), 1e-9)
}

// So many members go through products of matrices, on tiles whose sides are and are not whole strips.
func TestManyMembers(t *testing.T) {
	for _, directed := range []bool{true, false} {
		net := levelled(testnet.Recipe{Nodes: 90, Seed: 2, Directed: directed})
		zones := make([]int, net.Len())
		for row := range zones {
			zones[row] = row % 21
		}
		net = check.Must(net.With(dyadic.Numeric("zone", zones)))
		for _, m := range models {
			if m.directed != directed || m.name == "lasso" || m.name == "eigenreg" {
				continue
			}
			fit := check.Must(m.fit(net, link, terms("distance, factor(zone)")...))
			sameFit(t, m.name, check.Must(m.fit(net, link, terms(strings.Join(expanding{}.written(fit), ","))...)), fit)
		}
	}
}

func TestMembersWithOutliersOrWithoutLinks(t *testing.T) {
	ctx, net := t.Context(), levelled(testnet.Recipe{Nodes: 40, Seed: 6, Directed: true})
	distances, links, zones := check.Must(net.Numeric("distance")), check.Must(net.Numeric("link")), check.Must(net.Numeric("zone"))
	distances[slices.Index(links, 0)] = 1e7
	net = check.Must(net.With(dyadic.Numeric("distance", distances)))
	fit := func(method penalized.Method, text string) (*penalized.Result, error) {
		return penalized.Directed{Outcome: link, X: terms(text), Method: method}.Fit(ctx, net)
	}
	coded := check.Must(fit(penalized.PL, "mix(age), times(distance,factor(zone))"))
	byHand := check.Must(fit(penalized.PL, strings.Join(expanding{}.written(coded), ",")))
	check.Near(t, "an outlier", check.Values(byHand.Coefficients().All()), check.Values(coded.Coefficients().All()), 1e-5)
	check.Near(t, "its errors", check.StdErrs(byHand.Coefficients().All()), check.StdErrs(coded.Coefficients().All()), 1e-3)
	const name = `pair(age,"2","1")`
	check.Near(t, "likelihood ratio", check.Must(byHand.LRTest(ctx, name, 0)), check.Must(coded.LRTest(ctx, name, 0)), 1e-5)
	check.Fails(t, check.Err(coded.LRTest(ctx, "mix(age)", 0)), dyadic.ErrInput, "Estimates.Wald")
	for row, zone := range zones {
		if zone == 2 {
			links[row] = 0
		}
	}
	net = check.Must(net.With(dyadic.Numeric("link", links)))
	check.Equal(t, "separated", []string{`is(zone,"2")`}, check.Fails(t, check.Err(fit(penalized.MLE, "factor(zone)")), dyadic.ErrNoEstimate).Terms)
}

func TestErrorsNameTheTermAsWritten(t *testing.T) {
	table, edges := sample(true)
	for _, c := range []struct {
		net         *dyadic.Network
		text, words string
	}{
		{edges, "factor(link)", "column of an edge list"},
		{table, "times(distanse,mix(age))", "distance"},
		{table, "bins(ratio(1,met),2)", "for the pair"},
		{table, "times(log(met),mix(age))", "for the pair"},
	} {
		err := check.Err(penalized.Directed{Outcome: link, X: terms(c.text)}.Fit(t.Context(), c.net))
		check.Equal(t, c.text, []string{c.text}, check.Fails(t, err, dyadic.ErrInput, c.words).Terms)
	}
}
