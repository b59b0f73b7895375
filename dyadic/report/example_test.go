package report_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"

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

// borders draws links that are more likely across a border.
func borders() *dyadic.Network {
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
	return net
}

// Models from four packages go through the same interfaces into one table of partial effects.
func Example() {
	net := borders()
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
	//                                     (1)                   (2)                  (3)               (4)
	// -------------------------------------------------------------------------------------------------------
	// border                            0.195***              0.194***             0.197***          0.197***
	//                                  (0.022)               (0.021)              (0.022)           (0.022)
	// -------------------------------------------------------------------------------------------------------
	// Model                  Undirected logit     Undirected probit     Undirected logit            Linear
	// Method                     Penalised ML           Modified ML       Adaptive lasso               OLS
	// Node fixed effects                  Yes                   Yes                   No                No
	// Standard errors             Model-based           Model-based          Model-based     Dyadic-robust
	// Nodes                                60                    60                   60                60
	// Pairs                              1770                  1770                 1770              1770
	// Links                               541                   541                  541
	// Log-likelihood                 -1010.05              -1010.23             -1048.68          -1098.18
	// AIC                              2142.1                2142.5               2101.4            2202.4
	// BIC                              2476.3                2476.7               2112.3            2218.8
	// -------------------------------------------------------------------------------------------------------
	// Standard errors in parentheses. * p < 0.05, ** p < 0.01, *** p < 0.001.
}

// A table for a paper has chosen terms under their own names, intervals, and the rules of booktabs.
func ExampleTable_Write() {
	model := lasso.Model{Outcome: dyadic.Column("link"), X: []dyadic.Term{dyadic.Column("border")}, Method: lasso.MLE}
	fit, err := model.Fit(context.Background(), borders())
	if err != nil {
		log.Fatal(err)
	}
	table := report.New(fit)
	table.Terms, table.Labels = []string{"border"}, map[string]string{"border": "Common border"}
	table.Level, table.NoStars, table.Booktabs = 0.95, true, true
	if err := table.Write(os.Stdout, report.LaTeX); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {\sbox0{%
	// \begin{tabular}{lc}
	// \toprule
	//  & (1) \\
	// \midrule
	// Common border & $0.948$ \\
	//  & $[0.739, 1.158]$ \\
	// \midrule
	// Model & Undirected logit \\
	// Method & ML \\
	// Fixed effects & No \\
	// Standard errors & Model-based \\
	// Nodes & $60$ \\
	// Pairs & $1770$ \\
	// Links & $541$ \\
	// Log-likelihood & $-1048.68$ \\
	// AIC & $2101.4$ \\
	// BIC & $2112.3$ \\
	// \bottomrule
	// \end{tabular}}%
	// \begin{minipage}{\wd0}\usebox0\par\smallskip\footnotesize\raggedright
	// 95\% confidence intervals in brackets. Not shown: 1 other term.\par
	// \end{minipage}}
}
