// Command tutorial is the program of docs/tutorial.md. Run it in this directory, which holds
// its two simulated files. It writes advice.tex and advice.svg there.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/penalized"
)

func main() {
	section("Reading the files")
	staffFile, err := os.Open("staff.csv")
	must(err)
	defer staffFile.Close()
	staff, err := netio.ReadNodes(staffFile, "id")
	must(err)

	adviceFile, err := os.Open("advice.csv")
	must(err)
	defer adviceFile.Close()
	net, err := netio.ReadEdges(adviceFile, netio.Format{
		From: "asker", To: "adviser", Directed: true, Nodes: staff,
	})
	must(err)
	fmt.Println(staff.Len(), "people with", staff.Attributes(), "and", net.Len(), "rows of advice")

	section("A first attempt")
	ctx := context.Background()
	x, err := dyadic.ParseTerms("same(office), absdiff(tenure), receiver(is(rank,senior))")
	must(err)
	_, err = penalized.Reciprocal{X: x}.Fit(ctx, net)
	fmt.Println(err)

	section("The fit")
	x, err = dyadic.ParseTerms("same(office), absdiff(tenure), pair(rank,junior,senior)")
	must(err)
	model := penalized.Reciprocal{X: x}
	fit, err := model.Fit(ctx, net)
	must(err)
	fmt.Println(fit)

	section("Partial effects")
	ape, err := fit.APE(ctx)
	must(err)
	fmt.Println(ape)

	section("A prediction")
	calibrated, err := fit.Calibrated(ctx)
	must(err)
	for _, adviser := range []string{"002", "005"} {
		p, err := calibrated.PredictInterval(ctx, net, "001", adviser, 0.95)
		must(err)
		fmt.Printf("001 asks %s with a probability between %.2f and %.2f\n", adviser, p.Lower, p.Upper)
	}

	section("Goodness of fit")
	comparison, err := gof.Compare(ctx, fit, net, gof.CompareOptions{Draws: 200, Seed: 1})
	must(err)
	fmt.Println(comparison)

	section("A bootstrap")
	replicates, err := gof.Bootstrap(ctx, model, net, gof.BootstrapOptions{Draws: 99, Seed: 1})
	must(err)
	for _, e := range replicates.All {
		fmt.Printf("%-30s bias %6.3f, standard error %.3f\n", e.Name, e.Bias, e.StdErr)
	}

	section("The table")
	mle, err := penalized.Reciprocal{X: x, Method: penalized.MLE, Trim: true}.Fit(ctx, net)
	must(err)
	conditional, err := penalized.Reciprocal{X: x, Method: penalized.Conditional}.Fit(ctx, net)
	must(err)
	labels := map[string]string{
		"same(office)":                 "Same office",
		"absdiff(tenure)":              "Gap in tenure",
		`pair(rank,"junior","senior")`: "Junior asks senior",
		"mutual:(constant)":            "Reciprocity",
	}
	table := report.New(fit, mle, conditional)
	table.Labels, table.Digits, table.NoNotes, table.Booktabs = labels, 2, true, true
	fmt.Println(table)

	tex, err := os.Create("advice.tex")
	must(err)
	must(table.Write(tex, report.LaTeX))
	must(tex.Close())

	section("The picture")
	effects, err := fit.Effects(ctx)
	must(err)
	network, err := netplot.Network(ctx, net, netplot.NetworkOptions{
		Color: "Office", Size: effects, Role: dyadic.RoleReceiver,
	})
	must(err)
	estimates, err := netplot.Compare([]netplot.Fit{
		{Title: "Penalised ML", Estimates: fit.Coefficients()},
		{Title: "ML", Estimates: mle.Coefficients()},
		{Title: "Conditional ML", Estimates: conditional.Coefficients()},
	}, netplot.CompareOptions{Labels: labels})
	must(err)
	svg, err := os.Create("advice.svg")
	must(err)
	must(netplot.Write(svg, netplot.SVG, network, estimates))
	must(svg.Close())
}

// must stops the program at an error.
func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// section prints a heading. Each section is one block of code on the page.
func section(title string) { fmt.Printf("\n== %s\n", title) }
