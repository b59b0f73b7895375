package arnet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/linalg"
)

// Predict returns the probability of each link in the snapshot after the last of a
// series, in the order of its nodes and with a zero diagonal. An unknown local counts
// as the median of the others. An entry is NaN if it needs a node that the fit has not seen.
func (r *Result) Predict(ctx context.Context, series *dyadic.Series) (mat.Matrix, error) {
	forecasts, err := r.Forecast(ctx, series, 1)
	if err != nil {
		return nil, err
	}
	return forecasts[0], nil
}

// Forecast is Predict for each of the next steps snapshots. Beyond the first it
// puts probabilities in place of the links to come, which approximates the exact forecast.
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
	if err := d.job.Need(d.denseBytes(2) * float64(steps)); err != nil {
		return nil, err
	}
	known := d.match(r.process)
	rates, past := d.ratesByWorker(r.process, known), &Past{d.snapshots}
	var forecasts []mat.Matrix
	for step := range steps {
		next := &snapshot{expected: mat.NewDense(d.nodes, d.nodes, nil)}
		err := sweep.Each(ctx, len(rates), d.nodes, func(worker, i int) error {
			for j := i + 1; j < d.nodes; j++ {
				p := rates[worker].next(past, i, j)
				if math.IsNaN(p) {
					return notFinite()
				}
				next.expected.Set(i, j, p)
				next.expected.Set(j, i, p)
			}
			return nil
		})
		if err == nil && step+1 < steps {
			err = next.measure(ctx, d.job.Workers)
		}
		if err != nil {
			return nil, err
		}
		past = &Past{append(slices.Clone(past.snapshots[1:]), next)}
		forecasts = append(forecasts, &frame.View{Order: d.nodes, Entry: func(i, j int) float64 {
			if i != j && (known[i] < 0 || known[j] < 0) {
				return math.NaN()
			}
			return next.expected.At(i, j)
		}})
	}
	return forecasts, nil
}

func notFinite() error {
	return fail.Input("check their LogFactor", "the dynamics give a log factor that is not a number")
}

// measure readies a matrix of probabilities to stand in for a snapshot.
func (s *snapshot) measure(ctx context.Context, workers int) (err error) {
	for i := range s.expected.RawMatrix().Rows {
		s.degrees = append(s.degrees, floats.Sum(s.expected.RawRowView(i)))
	}
	s.links = floats.Sum(s.degrees) / 2
	s.paths, err = linalg.Dense{Workers: workers}.Mul(ctx, s.expected, s.expected)
	return err
}

// match returns each node's position among those of a process, or -1.
func (d *panel) match(pr process) []int {
	if pr.labels() == nil {
		return make([]int, d.nodes)
	}
	return d.series.Nodes.PositionsIn(pr.labels())
}

func (d *panel) ratesByWorker(pr process, known []int) []rate {
	rates := make([]rate, min(d.job.Workers, d.nodes))
	for w := range rates {
		rates[w] = pr.rates(known)
	}
	return rates
}
