// Trade fits the gravity model to directed flows, zeros included, by Poisson
// pseudo-maximum likelihood (PPML) with effects for exporters and importers.
//
// With no arguments it uses a simulated panel. On your own file, with a row for each ordered pair, or for each pair and year:
//
//	trade -pairs trade.csv -outcome flow -x 'log(distance),border'
//	trade -pairs panel.csv -outcome flow -x treaty -by year -pair-effects
package main

import (
	"context"
	"fmt"
	"io"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	model := betamodel.Directed{Family: betamodel.Poisson}
	flags := cli.NewFlags("trade", "fits a gravity model by PPML; with no file, to a simulated panel.")
	flags.Format.Directed = true
	flags.Pairs("pairs", "a `file` of directed pairs, with their zeros: an unlisted pair is unobserved")
	flags.Term(&model.Outcome, "outcome", "the `term` to explain: the amount itself, not its logarithm")
	flags.Terms(&model.X, "x", "`terms`, such as 'log(distance),border'")
	flags.Term(&model.Offset, "offset", "a `term` whose coefficient is 1")
	flags.Term(&model.Weights, "weights", "a `term` with sampling weights")
	flags.StringVar(&model.By, "by", "", "a `column`, such as the year, for each of whose levels the countries have separate effects")
	flags.BoolVar(&model.PairEffects, "pair-effects", false, "add an effect for each ordered pair; needs -by")
	flags.BoolVar(&model.SelfPairs, "self-pairs", false, "keep the rows from a country to itself")
	flags.TextVar(&model.Method, "method", model.Method, "Trace, or MLE to leave out the bias correction of -pair-effects")
	flags.TextVar(&model.Errors.Kind, "errors", dyadic.Dyad, "the `kind` of standard errors: Model, Robust, Dyad, Node or Cluster")
	flags.StringVar(&model.Errors.Column, "cluster", "", "the `column` with the clusters of -errors Cluster")
	flags.BoolVar(&model.Errors.Uncorrected, "uncorrected", false, "leave the small-sample correction out of the standard errors")
	hasFile, err := flags.Parse(args, "method", "errors", "cluster", "uncorrected")
	if err != nil {
		return err
	}

	var net *dyadic.Network
	models := []betamodel.Directed{model}
	if hasFile {
		net, err = flags.Network()
	} else {
		fmt.Fprintf(out, "A simulated panel, in which old friends sign treaties, so only pair effects find what a treaty does. The truth is\n%s\n", cli.Truth(truth))
		models = withoutAndWithPairEffects(model)
		net, err = simulatePanel()
	}
	if err != nil {
		return err
	}

	for _, model := range models {
		options, erase := cli.Bar()
		model.Options = options
		fit, err := model.Fit(ctx, net)
		erase()
		if err != nil {
			return err
		}
		if fmt.Fprintf(out, "%v\n\n", fit); !flags.Picture.Wanted() {
			continue
		}
		picture, err := netplot.Coefficients(fit.Coefficients())
		if flags.Picture.Add(picture, err); err == nil && model.PairEffects {
			picture.Title.Text = "With pair effects"
		}
	}
	if !flags.Picture.Wanted() {
		return nil
	}
	return flags.Picture.Write()
}

// withoutAndWithPairEffects returns two models of the simulated panel. Pair effects absorb the distance.
func withoutAndWithPairEffects(model betamodel.Directed) []betamodel.Directed {
	model.Outcome, model.By = dyadic.Column("flow"), "year"
	twoWay, threeWay := model, model
	twoWay.X = []dyadic.Term{dyadic.Log(dyadic.Column("distance")), dyadic.Column("treaty")}
	threeWay.X, threeWay.PairEffects = []dyadic.Term{dyadic.Column("treaty")}, true
	return []betamodel.Directed{twoWay, threeWay}
}
