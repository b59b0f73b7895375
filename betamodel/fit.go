package betamodel

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/linalg"
)

const (
	// Above this many nodes, a gate this low lets the approximate modification stand.
	approximateAbove, widestGate = 1000, 0.05
	mostExactNodes               = 5000
	// Below this many nodes, exact evaluations are too cheap to be worth a better start.
	warmStartAbove = 300
)

// An estimate is the maximum of L on the kept rows.
type estimate struct {
	*sample
	*evaluation
	covariance *mat.SymDense
	modify     modifier
	exact      bool
	diagnosis
	iterations int
}

// ratings are the effects that a result reports: those of the estimate, or those under the prior.
type ratings struct {
	*sample
	*profiled
	variance float64
}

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
	merge := design.Never
	if s.merges(net.Nodes.Len()) {
		merge = design.EqualDegrees
	}
	r, err := s.fitOn(ctx, j, net, merge)
	if errors.Is(err, errUnmerge) {
		j.ReleaseAll()
		r, err = s.fitOn(ctx, j, net, design.Never)
	}
	if err != nil {
		return nil, fail.Solver(err)
	}
	j.Report(dyadic.StageDone, r.fit.Facts.Iterations, 1)
	return r, nil
}

func (s *spec) fitOn(ctx context.Context, j *job.Job, net *frame.Network, merge design.Merge) (*Result, error) {
	store, err := s.newStore(ctx, j, net, merge)
	if err != nil {
		return nil, err
	}
	d := &data{s, net, store, classesOf(store)}
	observed := &sample{data: d}
	e, err := observed.newEngine(ctx, j)
	if err != nil {
		return nil, err
	}
	if err := e.checkOutcomes(ctx); err != nil {
		return nil, err
	}
	if observed.tally, err = e.count(ctx); err != nil {
		return nil, err
	}
	if observed.rows == 0 {
		return nil, fail.Input("check Trials", "no row has a trial")
	}
	r := &Result{observed: observed}
	if d.prior == 0 || len(d.names()) > 0 {
		if err := r.estimateOn(ctx, e); err != nil {
			return nil, err
		}
	}
	if d.prior > 0 {
		if err := r.applyPrior(ctx, e); err != nil {
			return nil, err
		}
	}
	return r, r.describe()
}

// choose points the engine at the kept rows, or with all at every observed row.
func (e *engine) choose(ctx context.Context, observed *sample, all bool) error {
	e.sample = observed
	if err := e.job.Need(e.pullBytes()); err != nil {
		return err
	}
	defer e.job.Release(e.pullBytes())
	pulls, err := e.findPulls(ctx, all)
	if err != nil {
		return err
	}
	e.sample = e.keep(pulls)
	if e.tally = observed.tally; all || e.first == nil {
		e.first, e.second = nil, nil
		return nil
	}
	e.tally, err = e.count(ctx)
	return err
}

func (r *Result) estimateOn(ctx context.Context, e *engine) error {
	err := e.choose(ctx, r.observed, false)
	if err != nil {
		return err
	}
	if e.rows == 0 {
		remedy := "the data have too few rows or too little variation for this model"
		if e.comparisons() {
			remedy = "for ratings, set Prior to 1 and leave out the terms"
		}
		return fail.NoEstimate(remedy, "the node effects alone fit every row perfectly")
	}
	// A null direction among the kept rows would have to be weighted by class.
	if e.classes != nil && e.groups.Singular > len(e.position)-e.nodes {
		return errUnmerge
	}
	if err := e.checkRank(ctx); err != nil {
		return err
	}
	if r.estimate, err = e.estimate(ctx); err != nil {
		return err
	}
	r.ratings = &ratings{e.sample, r.estimate.profiled, r.estimate.variance}
	// The system would keep the engine and its caches alive.
	r.ratings.system = nil
	return nil
}

func (e *engine) estimate(ctx context.Context) (*estimate, error) {
	mle, err := e.newton(ctx, point{make([]float64, len(e.x)), make([]float64, len(e.position))}, nil, true)
	if err != nil {
		return nil, err
	}
	if e.family == Gaussian && (-2*mle.value <= 1e-20*e.squares || e.rows <= e.rank()+len(e.x)) {
		return nil, fail.NoEstimate("use fewer terms or more rows", "the fit is exact, so the variance is zero")
	}
	est := &estimate{sample: e.sample, iterations: mle.steps}
	modified := e.method != MLE && len(e.names()) > 0
	if e.family == Poisson || modified && (e.keptMembers() > approximateAbove || e.alwaysApproximate) {
		if est.diagnosis, err = e.diagnose(ctx, mle); err != nil {
			return nil, err
		}
	}
	if modified {
		err = est.modifyFrom(ctx, e, mle)
	} else {
		est.evaluation, err = search{engine: e, held: -1}.complete(ctx, mle)
	}
	if failure, ok := errors.AsType[*dyadic.Error](fail.Solver(err)); ok && e.method == LogDet && errors.Is(failure, dyadic.ErrNotConverged) {
		failure.Remedy = "use Method Trace, since LogDet may have no maximum where nodes have few rows"
		return nil, failure
	}
	if err != nil {
		return nil, err
	}
	e.job.Report(dyadic.StageInference, est.iterations, 0.9)
	est.covariance, err = linalg.Dense{Workers: 1}.Inverse(ctx, negated(est.objective.hessian))
	return est, err
}

// modifyFrom climbs from the MLE to the maximum of the modified likelihood.
func (est *estimate) modifyFrom(ctx context.Context, e *engine, mle *profiled) error {
	nodes := e.keptMembers()
	est.exact = !e.alwaysApproximate && (nodes <= approximateAbove || !(est.gate <= widestGate))
	if est.exact && e.classes != nil && nodes <= mostExactNodes {
		return errUnmerge
	}
	if est.exact && nodes > mostExactNodes {
		return fail.New(dyadic.ErrTooLarge, "use Method MLE, or fewer nodes",
			"the exact modification is limited to %s nodes and there are %s, with too few rows each for the approximate one",
			phrase.Number(mostExactNodes), phrase.Number(nodes))
	}
	if est.exact {
		if err := e.job.Need(e.denseBytes(exactMatrices(len(e.x)))); err != nil {
			return err
		}
	}
	climb := func(modify modifier, start *profiled) error {
		s := search{engine: e, modify: modify, held: -1, report: func() {
			est.iterations++
			e.job.Report(dyadic.StageEstimate, est.iterations, 0.9-0.4*float64(mle.steps)/float64(est.iterations))
		}}
		at, err := s.evaluate(ctx, start.point, start.response)
		if err != nil {
			return err
		}
		est.modify = modify
		est.evaluation, err = s.maximize(ctx, at)
		return err
	}
	start := mle
	if !est.exact || e.nodes > warmStartAbove {
		err := climb((*engine).approximate, mle)
		if !est.exact {
			return err
		}
		if err == nil {
			start = est.profiled
		}
	}
	return climb((*engine).exact, start)
}

// applyPrior finds the ratings on all observed rows, with theta and the variance held.
func (r *Result) applyPrior(ctx context.Context, e *engine) error {
	start, variance := point{effects: make([]float64, e.net.Nodes.Len())}, 1.0
	if r.estimate != nil {
		start.theta, variance = r.estimate.theta, r.estimate.variance
	}
	if err := e.choose(ctx, r.observed, true); err != nil {
		return err
	}
	e.ridge = e.prior * variance
	at, err := e.newton(ctx, start, nil, false)
	if err != nil {
		return err
	}
	at.system = nil
	r.ratings = &ratings{e.sample, at, variance}
	return nil
}
