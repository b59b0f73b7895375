package main

import (
	"cmp"
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestRunsOneTable(t *testing.T) {
	check.Prints(t, run, []string{"-quick", "-only", "betamodel: Table 1"}, "(-.2222)", "6 were checked and 0 are off")
}

func TestAFigureCanBeOff(t *testing.T) {
	var all []outcomes
	for run := range 400 {
		all = append(all, outcomes{"x": float64(run%2*2 - 1)})
	}
	off := func(f figure) bool {
		f.outcome, f.statistic = cmp.Or(f.outcome, "x"), mean
		return f.judge(all).off
	}
	// The Monte Carlo error is 0.05.
	near, far := quote{text: "0.190"}, quote{text: "0.210"}
	check.Equal(t, "off", []bool{false, true, false, false, true, true}, []bool{
		off(figure{published: near}), off(figure{published: far}), off(figure{published: far, atMost: true}),
		off(figure{published: far}.differs("why", near)), off(figure{published: near}.differs("why", far)), off(figure{outcome: "absent", published: near}),
	})
}
