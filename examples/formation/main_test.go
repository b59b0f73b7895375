package main

import (
	"io"
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

func TestSimulated(t *testing.T) {
	check.Prints(t, run, nil, "simulated", "no estimate exists", "boundary nodes", "120 nodes", "mutual:same(language)", "Average partial effects")
}

func TestRealData(t *testing.T) {
	check.Prints(t, run, []string{
		"-pairs", expected.Path(t, "gravity.csv"), "-from", "origin", "-to", "destination",
		"-outcome", "positive(flow)", "-x", "log(distance),border,language,currency", "-z", "log(distance)", "-z", "language",
	}, "-1.0428", "1,262 dyads")
	check.Prints(t, run, []string{
		"-edges", expected.Path(t, "blogs.csv"), "-nodes", expected.Path(t, "blogs_nodes.csv"), "-x", "same(leaning)", "-z", "same(leaning)",
	}, "2.6328", "3 self-loops")
}

func TestComputedTermsInFlags(t *testing.T) {
	check.Prints(t, run, []string{
		"-edges", expected.Path(t, "lawfirm_advice.csv"), "-nodes", expected.Path(t, "lawfirm_nodes.csv"),
		"-x", `pair(school,"UConn","other"),times(same(office),absdiff(log(age)))`, "-z", "both(school,UConn)",
	}, `pair(school,"UConn","other")`, "times(same(office),absdiff(log(age)))", `mutual:both(school,"UConn")`)
}

func TestBadArguments(t *testing.T) {
	for _, args := range [][]string{{"-x", "distance"}, {"file.csv"}, {"-edges", "a", "-pairs", "b"}, {"-edges", "no such file"}} {
		if err := run(t.Context(), args, io.Discard); err == nil {
			t.Errorf("%q gives no error", args)
		}
	}
}

func TestPlot(t *testing.T) { check.Draws(t, run, "Goodness of fit: out-degree") }
