package result_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

// The lasso's refit iterates after its summary is made.
func TestLastReportCountsEveryIteration(t *testing.T) {
	var reports []dyadic.Progress
	m := lasso.Model{Outcome: dyadic.Column("link"), X: testnet.Terms()}
	m.Options.Progress = func(p dyadic.Progress) { reports = append(reports, p) }
	check.Must(m.Fit(t.Context(), testnet.Dense(40).Draw().Network()))
	last := len(reports) - 1
	check.Equal(t, "last report", dyadic.Progress{Stage: dyadic.StageDone, Iteration: reports[last-1].Iteration, Fraction: 1}, reports[last])
}
