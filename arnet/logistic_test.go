package arnet

import (
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// The index 8U + 4V - 3 is zero in the two states with events, and negative in the others.
// Far along it the score rounds to zero, which must not pass for a maximum.
func TestLogitRefusesQuasiSeparation(t *testing.T) {
	rows := newLogitRows(3, 5)
	rows.x = [][]float64{{1, 1, 1, 1, 1}, {0, 0, 0, 0, 0.25}, {0, 0.25, 0.5, 0.75, 0.25}}
	rows.shares, rows.trials = []float64{0, 0, 0, 1.0 / 4, 1.0 / 6}, []float64{3, 8, 13, 4, 6}
	l := logit{[]string{"constant", "U", "V"}, rows.sum}
	_, _, err := l.fit(t.Context(), check.Must(job.New(t.Context(), dyadic.Options{})), 1)
	check.Fails(t, err, dyadic.ErrNoEstimate, "separation")
}
