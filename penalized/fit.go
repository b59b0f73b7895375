package penalized

import (
	"cmp"
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

func (s *spec) fit(ctx context.Context, network *dyadic.Network) (*Result, error) {
	j, err := job.New(ctx, s.options)
	if err != nil {
		return nil, err
	}
	s.options = job.Later(s.options)
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StagePrepare, 0, 0)
	e, notes, err := s.prepare(ctx, j, net)
	if err != nil {
		return nil, fail.Solver(err)
	}
	result, err := e.estimate(ctx, j, notes)
	if err != nil {
		return nil, fail.Solver(err)
	}
	j.Report(dyadic.StageDone, result.fit.Facts.Iterations, 1)
	return result, nil
}

// bytes estimates the memory that a call needs without its caches.
func (s *spec) bytes(workers, nodes, extraPlanes int) float64 {
	k := len(s.names())
	// The solver keeps 40 vectors, and conjugate gradients some for each coefficient.
	vectors := float64(70+12*k) * float64(k+s.sides()*nodes)
	return 8*vectors + design.Bytes(workers, nodes, k, s.cells().PlaneCount()+extraPlanes, informationShape(k+1, s.sides()))
}

// newSweeper leaves room for the planes of APE, so that a fit that succeeds can have one.
func (s *spec) newSweeper(j *job.Job, d *design.Design) (*design.Sweeper, error) {
	workers := design.Workers(j, d.Grid.Nodes)
	if err := j.Need(s.bytes(workers, d.Grid.Nodes, apePlanes) + 50*float64(d.Net.Nodes.Len())); err != nil {
		return nil, err
	}
	return d.NewSweeper(workers), nil
}

// reopen starts an engine for a method of a result.
func (s *sample) reopen(ctx context.Context, extraPlanes int, cache bool) (*engine, *job.Job, error) {
	j, err := job.New(ctx, s.options)
	if err != nil {
		return nil, nil, err
	}
	sweeper, err := s.newSweeper(j, s.Design)
	if err == nil && cache {
		sweeper.CacheIfRoom(j)
		_, err = sweeper.Survey(ctx)
	}
	if err != nil {
		return nil, nil, err
	}
	return newEngine(j, s, sweeper, extraPlanes), j, nil
}

// prepare compiles the terms and makes every check that needs no iteration.
func (s *spec) prepare(ctx context.Context, j *job.Job, net *frame.Network) (*engine, design.Notes, error) {
	request := design.Spec{Outcome: s.outcome, Binary: true, Terms: s.terms(), WholeDyads: s.mutual, Merge: design.EqualDegrees, Apart: s.reference}
	if s.method == Firth || s.method == Conditional {
		request.Merge = design.Never
	}
	d, err := design.Bind(j, net, request)
	if err != nil {
		return nil, nil, err
	}
	sweeper, err := s.newSweeper(j, d)
	if err != nil {
		return nil, nil, err
	}
	sweeper.CacheIfRoom(j)
	untrimmed, err := sweeper.Survey(ctx)
	if err != nil {
		return nil, nil, err
	}
	if err := d.CheckObserved(untrimmed); err != nil {
		return nil, nil, err
	}
	sm, err := s.chooseSample(ctx, sweeper, untrimmed)
	if err != nil {
		return nil, nil, err
	}
	e := newEngine(j, sm, sweeper, firthPlanes)
	if err := e.checkRank(ctx); err != nil {
		return nil, nil, err
	}
	return e, sm.notes(untrimmed), cmp.Or(sm.checkExistence(), e.measureMutualExcess(ctx))
}

func (s *spec) chooseSample(ctx context.Context, sweeper *design.Sweeper, untrimmed *design.Survey) (*sample, error) {
	survey, err := sweeper.Peel(ctx, untrimmed, func(survey *design.Survey, i int) bool { return s.trim && boundary(survey, i) })
	if err != nil {
		return nil, err
	}
	sm, err := newSample(ctx, s, sweeper, survey)
	if err != nil {
		return nil, err
	}
	if err := sm.setReference(untrimmed); err != nil {
		return nil, err
	}
	if survey.Pairs == 0 {
		return nil, fail.NoEstimate("use Method PL without Trim", "trimming the boundary nodes leaves no pair")
	}
	return sm, nil
}

func (e *engine) estimate(ctx context.Context, j *job.Job, notes design.Notes) (*Result, error) {
	if e.method == Conditional {
		return e.estimateConditional(ctx, j, notes)
	}
	maximum, err := e.maximize(ctx, j, e.start(), nil)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StageInference, maximum.Iterations, 0.9)
	s, err := e.solutionAt(ctx, maximum.X)
	if err != nil {
		return nil, err
	}
	if e.method == EC {
		if s, err = e.correct(ctx, s, &notes); err != nil {
			return nil, err
		}
	}
	return e.newResult(ctx, s, maximum, notes)
}
