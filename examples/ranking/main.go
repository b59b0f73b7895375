// Ranking asks who is strongest. It fits a Bradley-Terry model, tests its terms
// by likelihood ratios, and prints a ranking with intervals.
//
// With no arguments it uses a simulated league. On your own file:
//
//	ranking -games matches.csv -from winner -to loser -prior 1
//	ranking -games season.csv -from host -to visitor -outcome host_result -x home_ice
//	ranking -games matches.csv -from winner -to loser -prior 1 -elo -ranks -errors Dyad
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var model betamodel.BradleyTerry
	flags := cli.NewFlags("ranking", "ranks players by their games; with no file, those of a simulated league.")
	flags.Pairs("games", "a `file` with a row for each game, or for several")
	flags.Term(&model.Outcome, "outcome", "a `term` for the wins of the first player, a tie counting 0.5; by default the first player won")
	flags.Term(&model.Trials, "trials", "a `term` for the number of games in a row; by default 1")
	flags.Terms(&model.X, "x", "`terms` that favour the first player, such as a column of ones for home advantage")
	flags.TextVar(&model.Family, "family", model.Family, "Logit, Probit, Gaussian or Poisson")
	flags.TextVar(&model.Method, "method", model.Method, "Trace, LogDet or MLE")
	flags.Float64Var(&model.Prior, "prior", 0, "the precision of a prior that gives every player a finite rating; try 1")
	flags.TextVar(&model.Errors.Kind, "errors", model.Errors.Kind, "the `kind` of standard errors: Model, Robust, Dyad, Node or Cluster")
	flags.StringVar(&model.Errors.Column, "cluster", "", "the `column` with the clusters, for -errors Cluster")
	var show betamodel.RankingOptions
	flags.IntVar(&show.Top, "top", 10, "how many players to show, or 0 for all")
	flags.StringVar(&show.Anchor, "anchor", "", "measure the ratings from this `player`, and not from their mean")
	flags.BoolVar(&show.Elo, "elo", false, "show the ratings on the Elo scale, with the mean or the anchor at 1500")
	flags.BoolVar(&show.RankIntervals, "ranks", false, "add intervals for the ranks, which hold all at once")
	versus := flags.String("versus", "", "test the gap between this `player` and the anchor")
	hasFile, err := flags.Parse(args, "method", "prior", "top", "errors", "anchor", "elo", "ranks", "versus")
	if err == nil && *versus != "" && show.Anchor == "" {
		err = errors.New("-versus needs an -anchor to compare with")
	}
	if show.Elo {
		show.Base = 1500
	}
	if err != nil {
		return err
	}

	var games *dyadic.Network
	if flags.Format.Directed = true; hasFile {
		games, err = flags.Network()
	} else {
		fmt.Fprintf(out, "A simulated league, with the true coefficient\n%s\n", cli.Truth(truth))
		model.Outcome, model.X = dyadic.Column("host_won"), []dyadic.Term{dyadic.Column("home")}
		games, err = simulateLeague(ctx, model)
	}
	if err != nil {
		return err
	}

	options, erase := cli.Bar()
	model.Options = options
	fit, err := model.Fit(ctx, games)
	erase()
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%v\n\n", fit)
	slopes := fit.Coefficients().All()
	if model.Family == betamodel.Gaussian {
		// The variance comes last.
		slopes = slopes[:len(slopes)-1]
	}
	if model.Errors.Kind >= dyadic.Robust {
		// A likelihood ratio trusts the variance that a sandwich doubts.
		slopes = nil
	}
	for _, term := range slopes {
		test, err := fit.LRTest(ctx, term.Name, 0)
		if err != nil {
			return err
		}
		interval, err := fit.ProfileInterval(ctx, term.Name, 0.95)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%v: likelihood ratio %.2f (p = %.2g), 95%% profile interval %.4f to %.4f\n\n",
			term.Name, test.Statistic, test.PValue(), interval.Lower, interval.Upper)
	}
	if *versus != "" {
		gap, err := fit.Contrast(ctx, *versus, show.Anchor)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%v: a gap of %.3f in the index, with the standard error %.3f (p = %.2g)\n\n", gap.Name, gap.Value, gap.StdErr, gap.PValue())
	}
	ranking, err := fit.Ranking(ctx, show)
	if err != nil {
		return err
	}
	if fmt.Fprintln(out, ranking); !flags.Picture.Wanted() {
		return nil
	}
	var largestGroup []dyadic.Estimate
	for _, rating := range ranking.Groups[0] {
		largestGroup = append(largestGroup, dyadic.Estimate{Name: rating.Node, Value: rating.Value, StdErr: rating.StdErr})
	}
	picture, err := netplot.Ranking(largestGroup, show.Top)
	if err == nil {
		picture.Title.Text = "The strongest players"
	}
	flags.Picture.Add(picture, err)
	return flags.Picture.Write()
}

var truth = map[string]float64{"home": 0.4}

// simulateLeague has made-up teams play each other at home and away.
func simulateLeague(ctx context.Context, model betamodel.BradleyTerry) (*dyadic.Network, error) {
	rng, strength := rand.New(rand.NewPCG(1, 2)), make([]float64, 20)
	fixtures := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"home"}}
	for host := range strength {
		strength[host] = rng.NormFloat64()
		for guest := range strength {
			if host != guest {
				fixtures.Add(fmt.Sprintf("Team %c", 'A'+host), fmt.Sprintf("Team %c", 'A'+guest), 1)
			}
		}
	}
	net, err := fixtures.Build()
	if err != nil {
		return nil, err
	}
	return model.Simulate(ctx, net, dyadic.Parameters{Coefficients: truth, Effects: map[dyadic.Role][]float64{dyadic.RoleNode: strength}}, 1)
}
