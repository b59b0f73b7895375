package main

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "simulated", "3 of 28 terms", "without shrinkage")
}

func TestRealData(t *testing.T) {
	nodes := expected.Path(t, "lawfirm_nodes.csv")
	check.Prints(t, run, []string{"-edges", expected.Path(t, "lawfirm_advice.csv"), "-nodes", nodes}, "11 of 25 terms", "-1650.73", "Run again with -node-effects")
	check.Prints(t, run, []string{"-edges", expected.Path(t, "lawfirm_friendship.csv"), "-nodes", nodes}, "8 of 25 terms", "-1947.53", "receiver(school=UConn)")
	check.Prints(t, run, []string{"-node-effects", "-undirected", "-edges", expected.Path(t, "lawfirm_cowork.csv"), "-nodes", nodes}, "with node effects", "sum(age_z)", "same(office)")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "Lasso path") }
