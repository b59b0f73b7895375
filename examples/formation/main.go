// Formation asks why links form. It tries maximum likelihood, then fits the
// penalised likelihood and prints its table and partial effects.
//
// With no arguments it uses a simulated trade network. On your own files:
//
//	formation -pairs trade.csv -from origin -to destination \
//		-outcome 'positive(flow)' -x 'log(distance),border' -z 'log(distance)'
//	formation -edges links.csv -nodes blogs.csv -x 'same(leaning)'
package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
	"github.com/dyadnet/dyadnet/penalized"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var model penalized.Reciprocal
	flags := cli.NewFlags("formation", "fits a link model with node effects; with no file, to a simulated trade network.")
	flags.Edges("edges", "a `file` of links: an unlisted pair has no link")
	flags.Pairs("pairs", "a `file` of pairs: an unlisted pair is unobserved")
	flags.Term(&model.Outcome, "outcome", "a `term` that is 0 or 1, such as 'positive(flow)'; needed with -pairs")
	flags.Terms(&model.X, "x", "`terms` that act on each link, such as 'log(distance),same(region)'")
	flags.Terms(&model.Z, "z", "symmetric `terms` that act on mutual links")
	kind := flags.String("model", "reciprocal", "reciprocal, directed or undirected")
	hasFile, err := flags.Parse(args)
	if err != nil {
		return err
	}

	var net *dyadic.Network
	if flags.Format.Directed = *kind != "undirected"; hasFile {
		net, err = flags.Network()
	} else {
		fmt.Fprintf(out, "A simulated trade network, with the true coefficients\n%s\n", cli.Truth(truth))
		model = tradeModel
		net, err = simulateTrade(ctx)
	}
	if err != nil {
		return err
	}

	switch mle, err := fit(ctx, *kind, model, penalized.MLE, net); {
	case errors.Is(err, dyadic.ErrNoEstimate), errors.Is(err, dyadic.ErrNotConverged):
		fmt.Fprintf(out, "Maximum likelihood fails here:\n%v\n\n", err)
	case err != nil:
		return err
	default:
		fmt.Fprintf(out, "Maximum likelihood exists here, but is biased:\n%v\n\n", mle.Coefficients())
	}
	pl, err := fit(ctx, *kind, model, penalized.PL, net)
	if err != nil {
		return err
	}
	ape, err := pl.APE(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%v\n\nAverage partial effects on the probability of a link, bias-corrected:\n%v\n", pl, ape)
	if !flags.Picture.Wanted() {
		return nil
	}
	return draw(ctx, &flags.Picture, pl, net)
}

// draw shows the coefficients, the node effects, and the degrees against simulations from the fit.
func draw(ctx context.Context, picture *cli.Picture, fit *penalized.Result, net *dyadic.Network) error {
	effects, err := fit.Effects(ctx)
	if err != nil {
		return err
	}
	comparison, err := gof.Compare(ctx, fit, net, gof.CompareOptions{})
	if err != nil {
		return err
	}
	picture.Add(netplot.Coefficients(fit.Coefficients()))
	picture.Add(netplot.Effects(effects))
	picture.Add(netplot.Band(comparison.Degrees[0]))
	picture.Add(netplot.Band(comparison.Transitivity))
	return picture.Write()
}

func fit(ctx context.Context, kind string, m penalized.Reciprocal, method penalized.Method, net *dyadic.Network) (*penalized.Result, error) {
	options, erase := cli.Bar()
	defer erase()
	m.Method, m.Options = method, options
	switch {
	case kind == "reciprocal":
		return m.Fit(ctx, net)
	case kind == "directed" && m.Z == nil:
		return penalized.Directed{Outcome: m.Outcome, X: m.X, Method: method, Options: options}.Fit(ctx, net)
	case kind == "undirected" && m.Z == nil:
		return penalized.Undirected{Outcome: m.Outcome, X: m.X, Method: method, Options: options}.Fit(ctx, net)
	}
	return nil, errors.New("-model must be reciprocal, or else directed or undirected without -z")
}
