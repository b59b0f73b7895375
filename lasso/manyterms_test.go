package lasso_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

// The core multiplies by a long first run of symmetric terms as by one matrix. An expansion before them turns that off.
func TestManyPairTermsGiveTheSameInAnyOrder(t *testing.T) {
	var x []dyadic.Term
	var attributes []dyadic.Attribute
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range 27 {
		attributes, x = append(attributes, dyadic.Numeric(fmt.Sprint("x", k), rng.Perm(37))), append(x, dyadic.AbsDiff(fmt.Sprint("x", k)))
	}
	for _, m := range []struct{ directed, independent bool }{{false, false}, {true, false}, {true, true}} {
		net := testnet.Recipe{Nodes: 37, Seed: 1, Directed: m.directed, Mutual: 1, Unlisted: 0.1}.Draw().Network()
		net = check.Must(net.WithNodes(check.Must(net.Nodes().With(attributes...))))
		fit := func(x []dyadic.Term) *dyadic.Estimates {
			return check.Must(lasso.Model{Outcome: link, X: x, NodeEffects: true, NoReciprocity: m.independent, Method: lasso.MLE}.Fit(t.Context(), net)).Coefficients()
		}
		others := terms("bins(distance,1), met")
		want := fit(slices.Concat(others, x)).All()
		check.Near(t, fmt.Sprint(m), want, named(fit(slices.Concat(x, others)), want), 1e-6)
	}
}
