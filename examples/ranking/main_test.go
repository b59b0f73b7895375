package main

import (
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "simulated", "20 players", "profile interval", "rating")
}

func TestLeaderboard(t *testing.T) {
	check.Prints(t, run, []string{"-elo", "-ranks", "-anchor", "Team B", "-versus", "Team A", "-errors", "Robust", "-top", "0"},
		"robust", "Team A - Team B: a gap", "1500.0", "measured from Team B", "hold all at once")
}

func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{"-games", expected.Path(t, "hockey.csv"), "-from", "host", "-to", "visitor", "-outcome", "host_result", "-x", "home_ice"},
		"0.2505 to 0.5135", "Denver")
	check.Prints(t, run, []string{"-games", expected.Path(t, "hockey.csv"), "-from", "host", "-to", "visitor", "-outcome", "host_result", "-x", "factor(home_ice)"},
		`is(home_ice,"0"): likelihood ratio`, `is(home_ice,"1"): likelihood ratio`)
	check.Prints(t, run, []string{"-games", expected.Path(t, "tennis.csv"), "-from", "winner", "-to", "loser", "-trials", "wins", "-prior", "1"},
		"364 players", "2.696")
}

func TestPlot(t *testing.T) { check.Draws(t, run, "The strongest players") }
