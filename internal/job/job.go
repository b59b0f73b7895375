// Package job applies dyadic.Options to one call: its workers, its memory and its progress reports.
package job

import (
	"cmp"
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/optim"
)

const defaultMemory = 4 << 30

// A Job is the resources of one call. It is for one goroutine.
type Job struct {
	Workers       int
	MaxIterations int // 0 is the model's default
	Iterations    int // as counted by Iterate

	limit, used float64
	caches      []*Cache
	progress    func(dyadic.Progress)
	last        dyadic.Progress
}

// New checks the options and starts a job.
func New(ctx context.Context, o dyadic.Options) (*Job, error) {
	if ctx == nil {
		return nil, fail.Input("pass context.Background()", "the context is nil")
	}
	if o.Workers < 0 || o.MaxIterations < 0 || o.MaxMemory < 0 {
		return nil, fail.Input("leave a field at zero for its default",
			"the options Workers = %d, MaxIterations = %d and MaxMemory = %d must not be negative", o.Workers, o.MaxIterations, o.MaxMemory)
	}
	const mostWorkers = 1024
	return &Job{
		Workers:       min(sweep.Workers(o.Workers), mostWorkers),
		MaxIterations: o.MaxIterations,
		limit:         float64(cmp.Or(o.MaxMemory, defaultMemory)),
		progress:      o.Progress,
	}, ctx.Err()
}

// Later returns the options for the methods of a result, which report no progress.
func Later(o dyadic.Options) dyadic.Options {
	o.Progress = nil
	return o
}

// Report tells the caller how far the fit has come.
func (j *Job) Report(stage dyadic.Stage, iteration int, fraction float64) {
	if j.last.Stage, j.last.Iteration = stage, iteration; fraction > j.last.Fraction {
		j.last.Fraction = fraction
	}
	if j.progress != nil {
		j.progress(j.last)
	}
}

// Face tells the caller how many pairs each pass must visit and why, unless the last report said the same.
func (j *Job) Face(pairs int, term, cause string) {
	if j.last.Pairs != pairs || j.last.Cause != cause {
		j.last.Pairs, j.last.Term, j.last.Cause = pairs, term, cause
		j.Report(cmp.Or(j.last.Stage, dyadic.StagePrepare), j.last.Iteration, 0)
	}
}

// Faced reports whether Face has told the caller anything.
func (j *Job) Faced() bool { return j.last.Pairs > 0 }

// Preparing reports whether a fit is in its first stage.
func (j *Job) Preparing() bool { return j.last.Stage == dyadic.StagePrepare }

// StartPass returns a function that reports the share done of one of the passes of the
// first stage. Their number is not known, and they end at a tenth of the work.
func (j *Job) StartPass() func(share float64) {
	start := j.last.Fraction
	return func(share float64) { j.Report(dyadic.StagePrepare, 0, start+share*(0.1-start)/6) }
}

// CountPass reports a whole such pass, if the fit is preparing.
func (j *Job) CountPass() {
	if j.Preparing() {
		j.StartPass()(1)
	}
}

// Iterate counts an iteration of a stage of unknown length, which ends at a fraction of the work.
func (j *Job) Iterate(end float64) {
	j.Iterations++
	j.Report(dyadic.StageEstimate, j.Iterations, j.last.Fraction+(end-j.last.Fraction)/5)
}

// ReportStep reports an iteration. Steps shrink about geometrically, so their
// digits measure the way from a tenth to nine tenths of the work.
func (j *Job) ReportStep(s optim.Step) {
	j.Report(dyadic.StageEstimate, s.Iteration, 0.1+0.8*min(1, max(0, (1-math.Log10(s.Size))/9)))
}
