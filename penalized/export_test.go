package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
)

// ComputeAPE is APE without its memory of an earlier call.
func (r *Result) ComputeAPE(ctx context.Context) (*dyadic.Estimates, error) {
	r.ape.Set(nil)
	return r.APE(ctx)
}

// Merged reports whether the fit was on classes of equal nodes.
func (r *Result) Merged() bool { return r.problem.sample.Survey.Classes != nil }
