package penalized

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
		sums, err := additive.BySweeps(j, p.sample, sweeper).Quickest(ctx)
		if err != nil {
			return nil, err
		}
		if err := cmp.Or(additive.CheckRank(ctx, sums), p.checkExistence()); err != nil {
			return nil, err
		}
		s.model, notes = p.sample.Model, append(notes, p.sample.Model.TermNotes()...)
		if s.method == Conditional {
			return p.estimateConditional(ctx, j, sums.Exact(), notes)
		}
		if err := sums.Exact().MeasureMutualExcess(ctx, sweeper.Design); err != nil {
			return nil, err
		}
		return p.estimate(ctx, j, sums, notes)
	})
}

// bind compiles the terms, and merges equal nodes for the methods that see them only through sums.
func (s *spec) bind(j *job.Job, net *frame.Network) (*design.Sweeper, error) {
	net, err := s.extras().Attach(net)
	if err != nil {
		return nil, err
	}
	columns, _ := s.extras().After(s.model.Columns())
	request := design.Spec{
		Outcome: s.outcome, Binary: true, Terms: columns, WholeDyads: s.variant.mutual, Merge: design.EqualDegrees, Apart: s.reference,
	}
	switch method := "the method " + s.method.String(); {
	case s.method == Firth || s.method == Conditional:
		request.Merge, request.Hindrance = design.Never, method
	case additive.IsSandwich(s.errors):
		request.Merge, request.Hindrance = design.Never, "sandwich errors"
	case s.method == BlockFirth:
		request.Hindrance = method
	case s.model.Offset != dyadic.Term{}:
		request.Hindrance = "a model with an Offset"
	default:
		request.Separate = true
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
	survey, err := sweeper.Peel(ctx, untrimmed, func(survey *design.Survey, node int) bool { return s.trim && additive.Boundary(survey, node) })
	if err != nil {
		return nil, nil, err
	}
	effects, err := additive.AllEffects(ctx, sweeper, survey)
	if err != nil {
		return nil, nil, err
	}
	p := &problem{spec: s, sample: &additive.Sample{Model: s.model, Net: sweeper.Net, Rows: sweeper.Design, Survey: survey, Effects: effects}}
	_, p.sample.Selection.Extras = s.extras().After(s.model.Columns())
	if p.reference, err = p.findReference(untrimmed); err != nil {
		return nil, nil, err
	}
	if survey.Pairs == 0 {
		return nil, nil, fail.NoEstimate("use Method PL without Trim", "trimming the boundary nodes leaves no pair")
	}
	p.sample.Coefficients = s.model.Standardize(sweeper, survey)
	return p, p.notes(untrimmed), nil
}

// reopen starts a job and sums for a method of a result.
func (p *problem) reopen(ctx context.Context, needs design.Needs) (*job.Job, additive.Sums, error) {
	j, sweeps, err := p.sample.Reopen(ctx, p.spec.options, needs)
	if err != nil {
		return nil, nil, err
	}
	sums, err := sweeps.Quickest(ctx)
	return j, sums, err
}

// A summit is a maximum, with the solution there and the inverse of the objective's curvature in the coefficients, which may be nil.
type summit struct {
	sums    additive.Sums
	maximum *additive.Maximum
	at      *additive.Solution
	curved  *mat.SymDense
}

// climb starts from the usual point if start is nil. Where a series fails its check, it goes on with finer sums.
func (p *problem) climb(ctx context.Context, j *job.Job, sums additive.Sums, start []float64, notes *design.Notes) (top summit, err error) {
	method := p.spec.method
	search := additive.Search{
		Job: j, Objective: func(sums additive.Sums) additive.Objective { return p.objective(j, sums) },
		Concave: !method.penalized(), Bounded: method.alwaysFinite(), Binary: true, Start: start,
	}
	series, approximate := sums.(*additive.Series)
	top.maximum, err = search.Highest(ctx, sums)
	if approximate && errors.Is(err, optim.ErrNotConverged) && !errors.Is(err, optim.ErrIterationLimit) {
		// The error of the series may be what stopped the solver.
		return p.climb(ctx, j, series.GiveWay(), start, notes)
	} else if err != nil {
		return top, p.explain(ctx, sums, err)
	}
	j.Report(dyadic.StageInference, top.maximum.Iterations, 0.9)
	if top.sums = sums; p.hasCurvature() {
		// Errors of any kind take this way, since it can move the estimate off a saddle point.
		top.at, top.curved, err = search.Curved(ctx, sums, top.maximum)
	} else {
		top.at, err = additive.Solve(ctx, sums, top.maximum.X)
	}
	if err != nil || !approximate {
		return top, err
	}
	finer, err := series.Check(ctx, search, top.at, NoteExpansion, notes)
	if err != nil || finer == nil {
		return top, err
	}
	return p.climb(ctx, j, finer, top.maximum.X, notes)
}

func (p *problem) estimate(ctx context.Context, j *job.Job, sums additive.Sums, notes design.Notes) (*Result, error) {
	if err := p.reserve(j); err != nil {
		return nil, err
	}
	top, err := p.climb(ctx, j, sums, nil, &notes)
	sums, maximum, at, curved := top.sums, top.maximum, top.at, top.curved
	if err == nil && p.spec.method == EC {
		at, err = p.correct(ctx, sums, at, &notes)
	}
	if err != nil {
		return nil, err
	}
	if p.spec.errors.Kind == dyadic.Model {
		curved = nil
	} else if p.hasCurvature() && curved == nil {
		notes.Add(NoteFlat, 1, nil, "The penalised likelihood is flat in some direction, so the standard errors come from the information, and may be too small.")
	}
	r, err := p.newResult(ctx, sums, at, curved, maximum.Result)
	if err != nil {
		return nil, err
	}
	notes = append(notes, r.fit.Facts.Notes...)
	p.noteSparse(r.fit.Estimates, curved != nil, &notes)
	p.noteExcessLinks(&notes, at)
	r.fit.Facts.Notes, err = p.cautions(ctx, sums, maximum, at, notes)
	return r, err
}

// objective is what the method maximises; for EC that is the likelihood.
func (p *problem) objective(j *job.Job, sums additive.Sums) additive.Objective {
	switch p.spec.method {
	case PL:
		return additive.PenalizedLikelihood(sums, p.reference)
	case BlockFirth:
		return additive.BlockFirth(sums)
	case Firth:
		return &firth{sums: sums.Exact(), job: j}
	}
	return additive.Likelihood(sums)
}

// reserve sets aside the dense matrices of Firth.
func (p *problem) reserve(j *job.Job) error {
	if p.spec.method != Firth {
		return nil
	}
	return j.Need(p.sample.DenseBytes(1 + additive.InverseMatrices))
}

// hasCurvature reports that the default standard errors come from the objective's curvature, and not from the information.
func (p *problem) hasCurvature() bool {
	return (p.spec.method == PL || p.spec.method == BlockFirth) && p.reference < 0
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
