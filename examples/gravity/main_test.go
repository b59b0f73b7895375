package main

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "Simulated", "OLS", "Auto chose LeastSquares")
}

func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{
		"-pairs", expected.Path(t, "gravity_undirected.csv"), "-outcome", "log_trade", "-x", "log(distance),rta,border,language,currency",
	}, "9,530 pairs", "error variance 3.993")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "edge of noise") }
