package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
)

// ComputeAPE is APE without its memory of an earlier call.
func (r *Result) ComputeAPE(ctx context.Context) (*dyadic.Estimates, error) {
	r.ape.Store(nil)
	return r.APE(ctx)
}

// Merged reports whether the fit was on classes of equal nodes.
func (r *Result) Merged() bool { return r.sample.Classes != nil }

// InTwoPasses fits the same model to the same data, with the penalty's score from a pass of its own.
func (r *Result) InTwoPasses(ctx context.Context, net *dyadic.Network) (*Result, error) {
	s := *r.sample.spec
	s.neverLag = true
	return s.fit(ctx, net)
}
