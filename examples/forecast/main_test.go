package main

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "simulated", "Transitivity", "arnet.DegreeMean", "AUC", "Logistic", "skill")
}

func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{"-edges", expected.Path(t, "conference.csv"), "-nodes", expected.Path(t, "conference_nodes.csv"),
		"-time", "slot", "-dynamics", "Persistence", "-holdout", "2"}, "0.6952", "-17159.00")
}

func TestDirectedSurvey(t *testing.T) {
	pupils := expected.Path(t, "pupils_nodes.csv")
	check.Prints(t, run, []string{"-edges", expected.Path(t, "pupils.csv"), "-nodes", pupils, "-presence", pupils,
		"-time", "wave", "-directed", "-link", "tie", "-x", "same(sex)", "-holdout", "1"}, "ordered pairs", "form:same(sex)", "skill")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "arnet.GlobalAR") }
