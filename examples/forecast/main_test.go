package main

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "simulated", "Transitivity", "arnet.DegreeMean", "AUC")
}

func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{"-edges", expected.Path(t, "conference.csv"), "-nodes", expected.Path(t, "conference_nodes.csv"),
		"-time", "slot", "-dynamics", "Persistence", "-holdout", "2"}, "0.6952", "-17159.00")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "arnet.GlobalAR") }
