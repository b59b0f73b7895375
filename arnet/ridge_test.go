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

func TestTinySeriesAreRefusedInTheModelsOwnWords(t *testing.T) {
	rng, ridges, stopped := rand.New(rand.NewPCG(1, 1)), 0, 0
	for range 150 {
		wave := func() *dyadic.Network {
			return testnet.Graph(8, false, func(_, _ int) bool { return rng.IntN(3) == 0 })
		}
		_, err := arnet.Model{}.Fit(t.Context(), check.Must(dyadic.NewSeries(nil, wave(), wave(), wave())))
		switch {
		case err == nil:
		case strings.Contains(err.Error(), "definite"), strings.Contains(err.Error(), "terms"):
			t.Error(err)
		case errors.Is(err, dyadic.ErrNotConverged):
			stopped++
			t.Log(err)
		case strings.Contains(err.Error(), "no single maximum"):
			ridges++
		}
	}
	if ridges == 0 || stopped > ridges {
		t.Errorf("%d ridges were named, and %d fits stopped short", ridges, stopped)
	}
}
