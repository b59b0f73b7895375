package penalized_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// A robust interval stores a score for each pair, which the fit does not.
func TestARobustIntervalKeepsWithinMaxMemory(t *testing.T) {
	net := testnet.Dense(500).Draw().Edges()
	labels := net.Nodes().Labels()
	interval := func(kind dyadic.ErrorKind) error {
		model := penalized.Directed{X: []dyadic.Term{dyadic.Same("group")}, Errors: dyadic.Errors{Kind: kind}, Options: dyadic.Options{MaxMemory: 8 << 20, Workers: 1}}
		return check.Err(check.Must(model.Fit(t.Context(), net)).PredictInterval(t.Context(), net, labels[0], labels[1], 0.95))
	}
	check.Must(0, interval(dyadic.Model))
	check.Fails(t, interval(dyadic.Robust), dyadic.ErrTooLarge, "MaxMemory")
}
