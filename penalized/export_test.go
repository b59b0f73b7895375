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
