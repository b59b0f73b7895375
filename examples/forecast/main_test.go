package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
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

func TestUnobservedPeriod(t *testing.T) {
	rng, text := rand.New(rand.NewPCG(1, 2)), []byte("time,from,to\n")
	for _, year := range []int{1950, 1955, 1960, 1970, 1975, 1980, 1985} {
		for pair := range 14 * 14 {
			if pair/14 < pair%14 && rng.Float64() < 0.4 {
				text = fmt.Appendf(text, "%d,n%d,n%d\n", year, pair/14, pair%14)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "years.csv")
	check.Must(0, os.WriteFile(path, text, 0o600))
	args := []string{"-edges", path, "-unobserved", "1965", "-dynamics", "Logistic", "-holdout"}
	check.Prints(t, run, append(args, "1"), "6 time steps (2 unobserved)", "skill")
	if err := run(t.Context(), append(args, "4"), io.Discard); err == nil || !strings.Contains(err.Error(), "change -holdout") {
		t.Errorf("forecasts from a period that was not observed: %v", err)
	}
}
