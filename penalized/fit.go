package penalized

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/optim"
)

// A problem is a model with its estimation sample.
type problem struct {
	spec      *spec
	sample    *additive.Sample
	reference int // the reference node in the grid, or -1
}

func (s *spec) fit(ctx context.Context, network *dyadic.Network, options dyadic.Options) (*Result, error) {
	return result.Fit(ctx, options, s.advice(), func(j *job.Job) (*Result, error) {
		net, err := s.open(network)
		if err != nil {
			return nil, err
		}
		if s.model, err = s.model.Expand(net); err != nil {
			return nil, err
		}
		sweeper, err := s.bind(j, net)
		if err != nil {
			return nil, err
		}
		p, notes, err := s.chooseSample(ctx, sweeper)
		if err != nil {
			return nil, err
		}
		sums := additive.BySweeps(j, p.sample, sweeper)
		if err := cmp.Or(additive.CheckRank(ctx, sums), p.checkExistence()); err != nil {
			return nil, err
		}
		s.model, notes = p.sample.Model, append(notes, p.sample.Model.TermNotes()...)
		if s.method == Conditional {
			return p.estimateConditional(ctx, j, sums, notes)
		}
		if p.sample.MutualExcess, err = sums.MutualExcess(ctx, sweeper.Design); err != nil {
			return nil, err
		}
		return p.estimate(ctx, j, sums, notes)
	})
}

// bind compiles the terms, and merges equal nodes for the methods that see them only through sums.
func (s *spec) bind(j *job.Job, net *frame.Network) (*design.Sweeper, error) {
	request := design.Spec{
		Outcome: s.outcome, Binary: true, Terms: s.model.Columns(), WholeDyads: s.variant.mutual, Merge: design.EqualDegrees, Apart: s.reference,
	}
	if s.method == Firth || s.method == Conditional {
		request.Merge = design.Never
	}
	d, err := design.Bind(j, net, request)
	if err != nil {
		return nil, err
	}
	const bytesPerNode = 50
	if err := j.Need(bytesPerNode * float64(net.Nodes.Len())); err != nil {
		return nil, err
	}
	return d.SweeperFor(j, s.needs())
}

// chooseSample surveys the observed pairs, trims them if asked to, and lists the parameters.
func (s *spec) chooseSample(ctx context.Context, sweeper *design.Sweeper) (*problem, design.Notes, error) {
	untrimmed, err := sweeper.Survey(ctx)
	if err != nil {
		return nil, nil, err
	}
	if err := untrimmed.CheckObserved(); err != nil {
		return nil, nil, err
	}
	survey, err := sweeper.Peel(ctx, untrimmed, func(survey *design.Survey, node int) bool { return s.trim && boundary(survey, node) })
	if err != nil {
		return nil, nil, err
	}
	effects, err := additive.AllEffects(ctx, sweeper, survey)
	if err != nil {
		return nil, nil, err
	}
	p := &problem{spec: s, sample: &additive.Sample{Model: s.model, Net: sweeper.Net, Rows: sweeper.Design, Survey: survey, Effects: effects}}
	if p.reference, err = p.findReference(untrimmed); err != nil {
		return nil, nil, err
	}
	if survey.Pairs == 0 {
		return nil, nil, fail.NoEstimate("use Method PL without Trim", "trimming the boundary nodes leaves no pair")
	}
	p.sample.Coefficients = s.model.Standardize(sweeper, survey)
	return p, p.notes(untrimmed), nil
}

func (p *problem) estimate(ctx context.Context, j *job.Job, sums *additive.Sweeps, notes design.Notes) (*Result, error) {
	maximum, err := p.maximize(ctx, j, sums, p.sample.Start(), nil)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StageInference, maximum.Iterations, 0.9)
	at, err := additive.Solve(ctx, sums, maximum.X)
	if err == nil && p.spec.method == EC {
		at, err = p.correct(ctx, sums, at, &notes)
	}
	if err != nil {
		return nil, err
	}
	p.noteExcessLinks(&notes, at)
	return p.newResult(ctx, sums, at, maximum, notes)
}

// maximize climbs the method's objective; for EC that is the likelihood. If
// constraint is not nil, its product with the parameters stays as it is at the start.
func (p *problem) maximize(ctx context.Context, j *job.Job, sums *additive.Sweeps, start, constraint []float64) (optim.Result, error) {
	objective := additive.Likelihood(sums)
	switch p.spec.method {
	case PL:
		objective = additive.PenalizedLikelihood(sums, p.reference)
	case Firth:
		bytes := p.sample.DenseBytes(1 + additive.InverseMatrices)
		if err := j.Need(bytes); err != nil {
			return optim.Result{}, err
		}
		defer j.Release(bytes)
		objective = &firth{sums: sums, job: j}
	}
	maximum, err := p.sample.Maximize(ctx, j, objective, start, constraint)
	if runaway, ok := errors.AsType[*additive.Runaway](err); ok {
		return maximum, p.noMaximum(runaway)
	}
	return maximum, err
}

// correct is the explicit correction. It takes the MLE one Newton step towards the maximum
// of the penalised likelihood. Where the information is nearly singular that step can be wild.
func (p *problem) correct(ctx context.Context, sums additive.Sums, mle *additive.Solution, notes *design.Notes) (*additive.Solution, error) {
	x, err := additive.PenaltyGradient(ctx, sums, mle.X, mle.Blocks, p.reference)
	if err != nil {
		return nil, err
	}
	if err := additive.TimesCovariance(ctx, sums, mle, x); err != nil {
		return nil, err
	}
	floats.Add(x, mle.X)
	corrected, err := additive.Solve(ctx, sums, x)
	fall := math.Inf(1)
	if err == nil {
		fall = mle.LogLik + p.sample.Penalty(mle.Blocks, p.reference) - corrected.LogLik - p.sample.Penalty(corrected.Blocks, p.reference)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !(fall < max(2, -mle.LogLik/10)):
		return nil, fail.New(dyadic.ErrNotConverged, "use Method PL", "the explicit correction overshoots wildly, since the MLE is barely finite")
	case fall > 1e-6:
		notes.Add(NoteOvershoot, 1, nil, "The explicit correction overshoots: it lowers the penalised likelihood by %.2g. Prefer Method PL.", fall)
	}
	return corrected, nil
}
