package lasso

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Screened is a Model that screens its path however small the network is.
type Screened struct{ Model }

func (m Screened) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	s := m.spec(net.Directed())
	s.fullPathBelow = 0
	return s.fit(ctx, net)
}

func (r *Result) Dyads() int { return r.sample.dyads }

func (r *Result) Merged() bool { return r.sample.Classes != nil }

func (r *Result) GridSize() int {
	if r.sample.Lambda > 0 {
		return 1
	}
	return len(r.path.lambdas)
}

func (r *Result) Pilot() map[string]float64 {
	s, pilot := r.sample, map[string]float64{}
	for _, k := range s.kept {
		pilot[s.names()[k]] = s.uncentred(s.kept, r.path.pilot.X)[k]
	}
	return pilot
}
