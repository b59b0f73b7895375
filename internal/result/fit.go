// Package result holds what the fits of all models have in common: the start
// and end of Fit, the printed description, and likelihood-ratio tests.
package result

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
)

// Fit runs a model's estimate as a job. It checks the options, reports the first
// and the last stage, and turns a solver's breakdown into an error with the model's advice.
func Fit[R dyadic.Result](ctx context.Context, options dyadic.Options, advice fail.Advice, estimate func(*job.Job) (R, error)) (R, error) {
	var none R
	j, err := job.New(ctx, options)
	if err != nil {
		return none, err
	}
	j.Report(dyadic.StagePrepare, 0, 0)
	fit, err := estimate(j)
	if err != nil {
		return none, advice.Solver(err)
	}
	// A summary may leave out the iterations of a refit, which were reported too.
	j.Report(dyadic.StageDone, max(fit.Summary().Iterations, j.Iterations), 1)
	return fit, nil
}
