package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
)

// An entrant is a fit under the name that the tables give it.
type entrant struct {
	name string
	fit  *arnet.Result
}

// compare prints the criteria and scores of fits, and returns their ROC curves one period ahead.
func compare(ctx context.Context, out io.Writer, models, baselines []entrant, past, series *dyadic.Series) (map[string][]dyadic.Point, error) {
	all := slices.Concat(models, baselines)
	scores, err := score(ctx, all, past, series)
	if err != nil {
		return nil, err
	}
	curves, briers := map[string][]dyadic.Point{}, make([]float64, len(all))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\tAIC\tBIC\tAUC 1, 2, ... periods ahead")
	for k, e := range all {
		fmt.Fprintf(table, "%s\t%.0f\t%.0f\t", e.name, e.fit.Summary().AIC, e.fit.Summary().BIC)
		pairs := 0.0
		for _, s := range scores[k] {
			fmt.Fprintf(table, "%.3f  ", s.AUC)
			briers[k], pairs = briers[k]+s.Brier*float64(s.Pairs), pairs+float64(s.Pairs)
		}
		fmt.Fprintln(table)
		if pairs == 0 {
			return nil, errors.New("no held-out period can be scored: each needs links, among pairs that are also observed in the last period of the fit; change -holdout")
		}
		if briers[k] /= pairs; scores[k][0].ROC != nil {
			curves[e.name] = scores[k][0].ROC
		}
	}
	if slices.ContainsFunc(models, func(e entrant) bool { return e.fit.Summary().Pairs != baselines[0].fit.Summary().Pairs }) {
		fmt.Fprintln(table, "Missing terms leave the models fewer pairs than the baselines, so their AIC and BIC do not compare.")
	}

	fmt.Fprint(table, "\nThe Brier score (mean squared error) of the held-out periods, and the skill against each\n"+
		"baseline: the share of its error that is saved. Below zero, that baseline forecasts better.\n\n\tBrier")
	for _, baseline := range baselines {
		fmt.Fprintf(table, "\t%s", baseline.name)
	}
	for k, e := range all {
		fmt.Fprintf(table, "\n%s\t%.4f", e.name, briers[k])
		for _, other := range briers[len(models):] {
			fmt.Fprintf(table, "\t%+.1f%%", 100*(1-briers[k]/other))
		}
	}
	fmt.Fprintln(table)
	return curves, table.Flush()
}

// score compares each entrant's forecasts from past with the rest of the series, on the pairs that all of them predict.
func score(ctx context.Context, all []entrant, past, series *dyadic.Series) ([][]*gof.Score, error) {
	steps, n := series.Len()-past.Len(), series.Nodes().Len()
	forecasts, scores := make([][]mat.Matrix, len(all)), make([][]*gof.Score, len(all))
	for k, e := range all {
		var err error
		if forecasts[k], err = e.fit.Forecast(ctx, past, steps); err != nil {
			return nil, err
		}
	}
	shared := mat.NewDense(n, n, nil)
	for step := range steps {
		actual, err := series.Snapshot(past.Len() + step)
		if err != nil {
			return nil, err
		}
		for k := range all {
			shared.Apply(func(i, j int, p float64) float64 {
				if slices.ContainsFunc(forecasts, func(other []mat.Matrix) bool { return math.IsNaN(other[step].At(i, j)) }) {
					return math.NaN()
				}
				return p
			}, forecasts[k][step])
			s, err := gof.Evaluate(ctx, shared, actual, dyadic.Term{})
			if errors.Is(err, dyadic.ErrNoEstimate) {
				// The period was not observed, or has no link.
				s = &gof.Score{AUC: math.NaN()}
			} else if err != nil {
				return nil, err
			}
			scores[k] = append(scores[k], s)
		}
	}
	return scores, nil
}
