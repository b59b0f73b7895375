package report_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// partialEffects works for any model of a network that has them.
func partialEffects[R interface {
	dyadic.Result
	dyadic.PartialEffects
}](model dyadic.Estimator[*dyadic.Network, R], net *dyadic.Network) report.Column {
	fit, err := model.Fit(context.Background(), net)
	if err != nil {
		log.Fatal(err)
	}
	ape, err := fit.APE(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	return report.Column{Fit: fit, Estimates: ape}
}

// Models from four packages go through the same interfaces into one table of partial effects.
func Example() {
	b, rng := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"link", "border"}}, rand.New(rand.NewPCG(1, 1))
	for i := range 60 {
		for j := range i {
			border := rng.IntN(2)
			b.Add(fmt.Sprint(i), fmt.Sprint(j), float64((2+2*border+rng.IntN(10))/10), float64(border))
		}
	}
	net, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	link, x := dyadic.Column("link"), []dyadic.Term{dyadic.Column("border")}
	fmt.Println("Average partial effects")
	fmt.Println(report.Table{NoNotes: true, Columns: []report.Column{
		partialEffects(penalized.Undirected{Outcome: link, X: x}, net),
		partialEffects(betamodel.Beta{Outcome: link, X: x, Family: betamodel.Probit}, net),
		partialEffects(lasso.Model{Outcome: link, X: x}, net),
		partialEffects(eigenreg.Model{Outcome: link, X: x}, net),
	}})
	// Output:
	// Average partial effects
	//                                     (1)                (2)          (3)          (4)
	// ---------------------------------------------------------------------------------------
	// border                            0.195***           0.194***     0.197***     0.197***
	//                                  (0.022)            (0.021)      (0.022)      (0.022)
	// ---------------------------------------------------------------------------------------
	// Model              penalized.Undirected     betamodel.Beta        lasso     eigenreg
	// Method                               PL              Trace     Adaptive          OLS
	// Nodes                                60                 60           60           60
	// Pairs                              1770               1770         1770         1770
	// Log-likelihood                 -1010.05           -1010.23     -1048.68     -1098.18
	// AIC                              2142.1             2142.5       2101.4       2202.4
	// BIC                              2476.3             2476.7       2112.3       2218.8
	// ---------------------------------------------------------------------------------------
	// Standard errors in parentheses. * p < 0.05, ** p < 0.01, *** p < 0.001.
}
