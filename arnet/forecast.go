package arnet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Predict returns the probability of each link in the snapshot after the last of a
// series, in the order of its nodes and with a zero diagonal. An unknown local counts
// as the median of the others. An entry is NaN if its pair is unobserved in the last snapshot,
// lacks a term, or needs a node or a level that the fit has not seen.
func (r *Result) Predict(ctx context.Context, series *dyadic.Series) (mat.Matrix, error) {
	forecasts, err := r.Forecast(ctx, series, 1)
	if err != nil {
		return nil, err
	}
	return forecasts[0], nil
}

// Forecast is Predict for each of the next steps snapshots. Beyond the first it
// puts probabilities in place of the links to come, which approximates the exact forecast.
// The pairs that are unobserved in the last snapshot stay so.
func (r *Result) Forecast(ctx context.Context, series *dyadic.Series, steps int) ([]mat.Matrix, error) {
	if r.process == nil {
		return nil, fail.NotFitted()
	}
	if steps < 1 {
		return nil, fail.Input("ask for at least one", "cannot forecast %d steps", steps)
	}
	d, err := openLatest(ctx, r.options, series, r.process.order())
	if err != nil {
		return nil, err
	}
	matrices := 2
	if !d.complete {
		matrices = 4
	}
	if err := d.job.Need(d.denseBytes(matrices) * float64(steps)); err != nil {
		return nil, err
	}
	m, err := r.process.open(ctx, d, d.complete)
	if err != nil {
		return nil, err
	}
	past := &Past{d.snapshots}
	last := past.at(1)
	var forecasts []mat.Matrix
	for step := range steps {
		next, err := m.expect(ctx, d, past)
		if err == nil && step+1 < steps {
			err = next.measure(ctx, d.job.Workers)
		}
		if err != nil {
			return nil, err
		}
		past = &Past{append(slices.Clone(past.snapshots[1:]), next)}
		forecasts = append(forecasts, &frame.View{Order: d.nodes, Entry: func(i, j int) float64 {
			if i == j {
				return 0
			}
			// Only the first step needs just one of the two rates.
			change, at := last.atRisk(i, j), place(i, j, last.directed)
			if m.known[i] < 0 || m.known[j] < 0 || !last.observes(i, j) || m.lacksTerm(change, at) || step > 0 && m.lacksTerm(1-change, at) {
				return math.NaN()
			}
			return next.expected.At(i, j)
		}})
	}
	return forecasts, nil
}

// expect returns the probabilities of the links after some snapshots, on the pairs that the last of them observes.
func (m *mover) expect(ctx context.Context, d *panel, past *Past) (*snapshot, error) {
	next := &snapshot{directed: d.directed, observed: past.at(1).observed, expected: mat.NewDense(d.nodes, d.nodes, nil)}
	return next, sweep.Each(ctx, len(m.rates), d.nodes, func(worker, i int) error {
		for j := range d.partners(i) {
			if !next.observes(i, j) {
				continue
			}
			p := m.rates[worker].next(past, i, j)
			if math.IsNaN(p) {
				return notFinite()
			}
			if next.expected.Set(i, j, p); !d.directed {
				next.expected.Set(j, i, p)
			}
		}
		return nil
	})
}

func notFinite() error {
	return fail.Input("check their LogFactor", "the dynamics give a log factor that is not a number")
}
