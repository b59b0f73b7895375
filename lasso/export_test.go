package lasso

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/result"
)

// Screened is a Model that screens its path however small the network is.
type Screened struct{ Model }

func (m Screened) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	if m.Method == MLE {
		return m.Model.Fit(ctx, net)
	}
	return result.Fit(ctx, m.Options, m.advice(), func(j *job.Job) (*Result, error) {
		lk, err := m.prepare(ctx, j, net, design.EqualAttributes)
		if err != nil {
			return nil, err
		}
		return lk.fitAdaptive(ctx, lk.screen)
	})
}

func (r *Result) Dyads() int { return r.data.dyads }

func (r *Result) Dispersion() float64 { return r.dispersion.ratio }

func (r *Result) DispersionDF() float64 { return r.dispersion.freedom }

func (r *Result) Merged() bool { return r.data.design.Classes != nil }

func (r *Result) GridSize() int {
	if r.data.spec.Lambda > 0 {
		return 1
	}
	return len(r.path.lambdas)
}

func (r *Result) Pilot() map[string]float64 {
	data, pilot := r.data, map[string]float64{}
	for _, k := range data.kept {
		pilot[data.spec.names()[k]] = data.uncentred(data.kept, r.path.pilot.X)[k]
	}
	return pilot
}
