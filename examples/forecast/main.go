// Forecast asks what a network does next. It fits an autoregressive model and four
// baselines to all but the last periods of a series, and scores their forecasts of those.
// Its last table says by how much the model, and Logistic beside it, beat each baseline.
//
// With no arguments it uses a simulated series. On your own timed edge list:
//
//	forecast -edges mail.csv -time week -holdout 3
//	forecast -edges calls.csv -time started -width 86400 -dynamics Persistence
//	forecast -edges waves.csv -time wave -directed -link tie -nodes pupils.csv -presence spells.csv -x "same(sex)" -holdout 1
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var (
		model    arnet.Model
		dynamics arnet.Builtin
	)
	flags := cli.NewFlags("forecast", "forecasts the links of a series; with no file, of a simulated one.")
	flags.Edges("edges", "a `file` with a row for each link and period")
	flags.StringVar(&flags.Format.Time, "time", "time", "the `column` with the period, as a number or a date")
	flags.Float64Var(&flags.Format.Width, "width", 0, "the length of a period, for timestamps; in seconds for dates")
	flags.TextVar(&dynamics, "dynamics", dynamics, "Transitivity, SplitTransitivity, Degree, Persistence or Logistic")
	flags.TextVar(&model.Method, "method", model.Method, "Joint, Initial, Moments or Projected")
	flags.BoolVar(&flags.Format.Directed, "directed", false, "the links have a direction")
	flags.StringVar(&flags.Format.Link, "link", "", "the `column` that is 1 for a link, 0 for none, and missing for an unobserved pair")
	flags.Terms(&model.X, "x", "`terms` in the forming and dissolving of links, with commas between them")
	presence := flags.String("presence", "", "a `file` of the spells in which nodes are present: id, first, last")
	unobserved := flags.String("unobserved", "", "the `periods` that were not observed at all, with commas between them")
	holdout := flags.Int("holdout", 3, "how many periods at the end to forecast")
	hasFile, err := flags.Parse(args, "dynamics", "method", "holdout")
	if err != nil {
		return err
	}

	var series *dyadic.Series
	if hasFile {
		series, err = flags.Series()
	} else {
		fmt.Fprintf(out, "A simulated series with Transitivity dynamics, and the true globals\n%s\n", cli.Truth(truth))
		series, err = simulateContacts(ctx)
	}
	if err == nil && *presence != "" {
		series, err = withPresence(series, *presence)
	}
	if err == nil && *unobserved != "" {
		series, err = series.WithUnobservedPeriods(strings.Split(*unobserved, ",")...)
	}
	if err != nil {
		return err
	}
	past, err := series.Window(0, series.Len()-*holdout)
	if err != nil {
		return fmt.Errorf("cannot hold out %d of %d periods: %w", *holdout, series.Len(), err)
	}

	options, erase := cli.Bar()
	model.Dynamics, model.Options = dynamics, options
	fit, err := model.Fit(ctx, past)
	erase()
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%v\n\n", fit)

	// The baselines skip as many snapshots as the model, so that their AIC is comparable.
	sameSteps, err := past.Window(dynamics.Order()-1, past.Len())
	if err != nil {
		return err
	}
	models := []entrant{{dynamics.String(), fit}}
	if dynamics != arnet.Logistic {
		// The plain logits have no locals to estimate, and so often forecast a short series better.
		switch other, err := (arnet.Model{Dynamics: arnet.Logistic, X: model.X}).Fit(ctx, sameSteps); {
		case err == nil:
			models = append(models, entrant{arnet.Logistic.String(), other})
		case errors.Is(err, dyadic.ErrNoEstimate), errors.Is(err, dyadic.ErrCollinear):
			fmt.Fprintf(out, "Logistic is left out: %v\n\n", err)
		default:
			return err
		}
	}
	var baselines []entrant
	for _, baseline := range []dyadic.Estimator[*dyadic.Series, *arnet.Result]{arnet.GlobalAR{}, arnet.EdgewiseAR{}, arnet.EdgewiseMean{}, arnet.DegreeMean{}} {
		other, err := baseline.Fit(ctx, sameSteps)
		if err != nil {
			return err
		}
		baselines = append(baselines, entrant{other.Summary().Model, other})
	}
	curves, err := compare(ctx, out, models, baselines, past, series)
	if err != nil || !flags.Picture.Wanted() {
		return err
	}
	diagnostics, err := arnet.Diagnose(ctx, series)
	if err != nil {
		return err
	}
	flags.Picture.Add(netplot.Turnover(diagnostics.Turnover))
	flags.Picture.Add(netplot.ROC(curves))
	return flags.Picture.Write()
}

func withPresence(series *dyadic.Series, path string) (*dyadic.Series, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	spells, err := netio.ReadPresence(file, netio.Format{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return series.WithPresence(spells)
}

var truth = map[string]float64{"a": 10, "b": 10}

// simulateContacts draws contacts among made-up people, some quicker than others to make and to drop them.
func simulateContacts(ctx context.Context) (*dyadic.Series, error) {
	rng := rand.New(rand.NewPCG(1, 2))
	var names []string
	var xi, eta []float64
	for i := range 50 {
		names, xi, eta = append(names, fmt.Sprint("P", i)), append(xi, 0.5+0.5*rng.Float64()), append(eta, 0.6+0.4*rng.Float64())
	}
	nodes, err := dyadic.NewNodes(names)
	if err != nil {
		return nil, err
	}
	locals := map[dyadic.Role][]float64{arnet.RoleXi: xi, arnet.RoleEta: eta}
	return arnet.Model{}.SimulateSteady(ctx, nodes, 80, dyadic.Parameters{Coefficients: truth, Effects: locals}, 1)
}
