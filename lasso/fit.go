package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// Fit selects terms and estimates their coefficients.
func (m Model) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec(net.Directed()).fit(ctx, net)
}

func (s *spec) fit(ctx context.Context, network *dyadic.Network) (*Result, error) {
	j, err := job.New(ctx, s.Options)
	if err != nil {
		return nil, err
	}
	s.Options = job.Later(s.Options)
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StagePrepare, 0, 0)
	e, err := s.prepare(ctx, j, net)
	if err != nil {
		return nil, err
	}
	var r *Result
	if s.Method == MLE {
		r, err = e.fitMLE(ctx, optim.Quadratic{X: e.start()})
	} else {
		r, err = e.fitAdaptive(ctx)
	}
	if err != nil {
		return nil, e.blameOffset(fail.Solver(err))
	}
	j.Report(dyadic.StageDone, j.Iterations, 1)
	return r, nil
}

// blameOffset names a term that PenalizeAll, which cannot centre it, leaves all but equal to the constant.
func (s *sample) blameOffset(err error) error {
	at := slices.IndexFunc(s.terms, func(t term) bool { return t.spread > 0 && math.Abs(t.offset) > 1000*t.spread })
	if !s.PenalizeAll || at < 0 || !errors.Is(err, dyadic.ErrNotConverged) {
		return err
	}
	name := s.names()[at]
	return fail.OnTerms(fail.New(dyadic.ErrNotConverged, "subtract its mean, or leave PenalizeAll off", "%s varies too little for its size", name), name)
}

// An estimate is the coefficients that are not held at zero, as the solver sees them.
type estimate struct {
	active     []int
	theta      []float64
	logLik     float64
	covariance *mat.SymDense
}

// conclude also returns the information.
func (e *engine) conclude(ctx context.Context, theta []float64, logLik float64) (est estimate, information *mat.SymDense, err error) {
	est = estimate{e.chosen, theta, logLik, vec.Sym(0)}
	if len(theta) == 0 {
		return est, nil, nil
	}
	if information, err = e.curvature(1)(ctx, theta); err != nil {
		return est, nil, err
	}
	est.covariance, err = linalg.Dense{Workers: e.job.Workers}.Inverse(ctx, information)
	return est, information, err
}

func (e *engine) fitMLE(ctx context.Context, start optim.Quadratic) (*Result, error) {
	fit, err := e.maximize(ctx, optim.Penalty{}, start, reported, 0.9)
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return nil, e.separation(runaway.Direction)
	}
	if err != nil {
		return nil, err
	}
	est, _, err := e.conclude(ctx, fit.X, fit.Value)
	if errors.Is(err, linalg.ErrNotPositive) {
		return nil, e.separation(fit.X)
	}
	if err != nil {
		return nil, err
	}
	return e.newResult(est, MLE)
}

// separation names the terms that move most on the way to infinity.
func (e *engine) separation(direction []float64) error {
	moves, names := make([]float64, len(direction)), make([]string, len(direction))
	for at := range direction {
		names[at] = e.names()[e.chosen[at]]
		t := e.terms[e.chosen[at]]
		if moves[at] = direction[at] * 2 * t.spread; t.binary || at > 0 && at < e.constants() {
			moves[at] = direction[at]
		}
	}
	err := fail.Separation(fail.Moving(names, moves))
	err.Remedy = "use Method Adaptive, or " + err.Remedy
	return err
}

// choose returns the penalty to use, and a model to start from.
func (e *engine) choose(ctx context.Context, p *path) (lambda float64, start optim.Quadratic, err error) {
	if e.Lambda > 0 {
		return e.Lambda, p.pilot.Model, nil
	}
	var s *solved
	if n := e.Grid.Nodes; n*(n-1)/2 < e.fullPathBelow {
		s, err = p.solveAll(ctx, e, competing)
	} else {
		s, err = p.screen(ctx, e)
	}
	if err != nil {
		return 0, start, err
	}
	return p.lambdas[winner(s.points)], s.best, nil
}

func (e *engine) fitAdaptive(ctx context.Context) (*Result, error) {
	p, err := e.newPath(ctx)
	if err != nil {
		return nil, err
	}
	lambda, near, err := e.choose(ctx, p)
	if err != nil {
		return nil, err
	}
	fit := optim.Solution{X: p.top.X, Value: p.top.Value}
	if lambda < p.lambdas[0] {
		if fit, err = e.maximize(ctx, p.penalty(lambda), near, reported, 0.85); err != nil {
			return nil, err
		}
	}
	e.job.Report(dyadic.StageInference, e.job.Iterations, 0.85)
	// From here on, passes need only the selected terms.
	var active, refitted []int
	var theta []float64
	var start optim.Quadratic
	for at, k := range e.kept {
		selected := fit.X[at] != 0 || !e.penalised(k)
		if selected {
			active, theta = append(active, k), append(theta, fit.X[at])
		}
		if selected || k < e.constants() {
			refitted, start.X = append(refitted, k), append(start.X, fit.X[at])
		}
	}
	est, information, err := e.newEngine(e.job, e.sweeper, active).conclude(ctx, theta, fit.Value)
	if err != nil {
		return nil, err
	}
	r, err := e.newResult(est, Adaptive)
	if err != nil {
		return nil, err
	}
	if len(active) == len(refitted) {
		start.Curvature = information
	}
	r.refit, err = e.newEngine(e.job, e.sweeper, refitted).fitMLE(ctx, start)
	if err = fail.Solver(err); err != nil && !errors.Is(err, dyadic.ErrNoEstimate) && !errors.Is(err, dyadic.ErrNotConverged) {
		return nil, err
	}
	r.addSelection(p, p.point(lambda, fit.X, fit.Value))
	return r, nil
}
