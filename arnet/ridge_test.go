package arnet_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

func TestTinySeriesEndInAnEstimateOrACause(t *testing.T) {
	rng, ridges, restarted := rand.New(rand.NewPCG(1, 1)), 0, 0
	for draw := range 200 {
		nodes, density := 4+rng.IntN(8), 0.15+0.5*rng.Float64()
		var waves []*dyadic.Network
		for range 2 + rng.IntN(5) {
			waves = append(waves, testnet.Graph(nodes, draw%4 == 3, func(_, _ int) bool { return rng.Float64() < density }))
		}
		series := check.Must(dyadic.NewSeries(nil, waves...))
		fit, err := arnet.Model{}.Fit(t.Context(), series)
		switch {
		case err == nil && fit.Summary().Iterations > 300:
			restarted++
			check.Fails(t, check.Err(arnet.Model{Options: dyadic.Options{MaxIterations: 305}}.Fit(t.Context(), series)), dyadic.ErrNotConverged, "305")
		case err == nil, errors.Is(err, dyadic.ErrCollinear):
		case !errors.Is(err, dyadic.ErrNoEstimate), strings.Contains(err.Error(), "definite"):
			t.Error(err)
		case strings.Contains(err.Error(), "no single maximum"):
			ridges++
		}
	}
	if ridges == 0 || restarted == 0 {
		t.Errorf("%d ridges were named, and %d maxima took a second climb", ridges, restarted)
	}
}
