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
		wave := func() *dyadic.Network {
			return testnet.Graph(8, draw >= 150, func(_, _ int) bool { return rng.IntN(3) == 0 })
		}
		series := check.Must(dyadic.NewSeries(nil, wave(), wave(), wave()))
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
