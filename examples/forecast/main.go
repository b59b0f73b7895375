// Forecast asks what a network does next. It fits an autoregressive model and four
// baselines to all but the last periods of a series, and scores their forecasts of those.
//
// With no arguments it uses a simulated series. On your own timed edge list:
//
//	forecast -edges mail.csv -time week -holdout 3
//	forecast -edges calls.csv -time started -width 86400 -dynamics Persistence
package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"text/tabwriter"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var (
		model    arnet.Model
		dynamics arnet.Builtin
	)
	flags := cli.NewFlags("forecast", "forecasts the links of an undirected series; with no file, of a simulated one.")
	flags.Edges("edges", "a `file` with a row for each link and period")
	flags.StringVar(&flags.Format.Time, "time", "time", "the `column` with the period, as a number or a date")
	flags.Float64Var(&flags.Format.Width, "width", 0, "the length of a period, for timestamps; in seconds for dates")
	flags.TextVar(&dynamics, "dynamics", dynamics, "Transitivity, SplitTransitivity, Degree, Persistence or Logistic")
	flags.TextVar(&model.Method, "method", model.Method, "Joint, Initial, Moments or Projected")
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
	fits := []*arnet.Result{fit}
	for _, baseline := range []dyadic.Estimator[*dyadic.Series, *arnet.Result]{arnet.GlobalAR{}, arnet.EdgewiseAR{}, arnet.EdgewiseMean{}, arnet.DegreeMean{}} {
		other, err := baseline.Fit(ctx, sameSteps)
		if err != nil {
			return err
		}
		fits = append(fits, other)
	}
	curves, err := compare(ctx, out, fits, past, series)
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

// compare prints the criteria and scores of fits, and returns their ROC curves one period ahead.
func compare(ctx context.Context, out io.Writer, fits []*arnet.Result, past, series *dyadic.Series) (map[string][]dyadic.Point, error) {
	curves := map[string][]dyadic.Point{}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\tAIC\tBIC\tAUC 1, 2, ... periods ahead")
	for _, fit := range fits {
		scores, err := score(ctx, fit, past, series)
		if err != nil {
			return nil, err
		}
		curves[fit.Summary().Model] = scores[0].ROC
		fmt.Fprintf(table, "%s\t%.0f\t%.0f\t", fit.Summary().Model, fit.Summary().AIC, fit.Summary().BIC)
		for _, s := range scores {
			fmt.Fprintf(table, "%.3f  ", s.AUC)
		}
		fmt.Fprintln(table)
	}
	return curves, table.Flush()
}

// score compares the forecasts from past with the rest of the series.
func score(ctx context.Context, fit *arnet.Result, past, series *dyadic.Series) ([]*gof.Score, error) {
	forecasts, err := fit.Forecast(ctx, past, series.Len()-past.Len())
	if err != nil {
		return nil, err
	}
	scores := make([]*gof.Score, len(forecasts))
	for step, forecast := range forecasts {
		actual, err := series.Snapshot(past.Len() + step)
		if err != nil {
			return nil, err
		}
		if scores[step], err = gof.Evaluate(ctx, forecast, actual, dyadic.Term{}); err != nil {
			return nil, err
		}
	}
	return scores, nil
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
