// Gravity regresses an amount on pair terms when the nodes have unobserved
// traits that interact. It prints ordinary least squares beside the default method.
//
// With no arguments it uses simulated trade. On your own file, with a row for each undirected pair:
//
//	gravity -pairs trade.csv -outcome log_trade -x 'log(distance),border'
//
// For directed flows, zeros and panels, see the example trade.
package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var model eigenreg.Model
	flags := cli.NewFlags("gravity", "fits a regression with interactive node effects; with no file, to simulated trade.")
	flags.Pairs("pairs", "a `file` of undirected pairs: an unlisted pair is unobserved")
	flags.Term(&model.Outcome, "outcome", "the `term` to explain, such as 'log(trade)'")
	flags.Terms(&model.X, "x", "symmetric `terms`, such as 'log(distance),border'")
	flags.TextVar(&model.Method, "method", model.Method, "Auto, LeastSquares, TwoStep, Iterated or Additive")
	flags.IntVar(&model.Rank, "rank", 1, "the number of factors")
	flags.BoolVar(&model.Robust, "robust", false, "allow the errors unequal variances")
	hasFile, err := flags.Parse(args, "method", "rank", "robust")
	if err != nil {
		return err
	}

	var net *dyadic.Network
	if hasFile {
		net, err = flags.Network()
	} else {
		fmt.Fprintf(out, "Simulated trade, in which large countries lie close together. The truth is\n%s\n", cli.Truth(truth))
		model.Outcome, model.X = dyadic.Column("log_trade"), []dyadic.Term{dyadic.Log(dyadic.Column("distance")), dyadic.Column("treaty")}
		net, err = simulateTrade(ctx, eigenreg.Model{Outcome: model.Outcome, X: model.X})
	}
	if err != nil {
		return err
	}

	ols, err := eigenreg.Model{Outcome: model.Outcome, X: model.X, Method: eigenreg.OLS}.Fit(ctx, net)
	if err != nil {
		return err
	}
	options, erase := cli.Bar()
	model.Options = options
	fit, err := model.Fit(ctx, net)
	erase()
	if err != nil {
		return err
	}
	if fmt.Fprintf(out, "%v\n\n%v\n", ols, fit); !flags.Picture.Wanted() {
		return nil
	}
	for _, r := range []*eigenreg.Result{ols, fit} {
		spectrum, err := r.Spectrum(ctx, min(8, r.Summary().Nodes/2))
		if err != nil {
			return err
		}
		picture, err := netplot.Spectrum(spectrum)
		if flags.Picture.Add(picture, err); err == nil {
			picture.Title.Text += " of " + r.Summary().Method
		}
	}
	return flags.Picture.Write()
}

var truth = map[string]float64{"(constant)": 2, "log(distance)": -1, "treaty": 0.5, "delta1": 1, "sigma2": 1}

// simulateTrade draws four fifths of the pairs of made-up countries. Their size is the unobserved factor.
func simulateTrade(ctx context.Context, model eigenreg.Model) (*dyadic.Network, error) {
	const n = 120
	rng := rand.New(rand.NewPCG(1, 2))
	table := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"distance", "treaty"}}
	var names []string
	var x, y, size []float64
	for i := range n {
		names, x, y = append(names, fmt.Sprintf("C%03d", i+1)), append(x, rng.NormFloat64()), append(y, rng.NormFloat64())
		size = append(size, 2-0.7*math.Hypot(x[i], y[i])+0.6*rng.NormFloat64())
		for j := range i {
			if rng.Float64() < 0.8 {
				table.Add(names[j], names[i], math.Hypot(x[i]-x[j], y[i]-y[j]), float64(rng.IntN(2)))
			}
		}
	}
	pairs, err := table.Build()
	if err != nil {
		return nil, err
	}
	nodes, err := dyadic.NewNodes(names)
	if err != nil {
		return nil, err
	}
	if pairs, err = pairs.WithNodes(nodes); err != nil {
		return nil, err
	}
	return model.Simulate(ctx, pairs, dyadic.Parameters{Coefficients: truth, Effects: map[dyadic.Role][]float64{eigenreg.RoleFactor(1): size}}, 1)
}
