package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// Fit selects terms and estimates their coefficients.
func (m Model) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return result.Fit(ctx, m.Options, m.advice(), func(j *job.Job) (r *Result, err error) {
		if m.NodeEffects {
			return m.fitWithEffects(ctx, j, net)
		}
		lk, err := m.prepare(ctx, j, net, design.EqualAttributes)
		switch {
		case err != nil:
			return nil, err
		case m.Method == MLE:
			r, err = lk.fitMLE(ctx, optim.Quadratic{X: lk.data.start()})
		default:
			r, err = lk.fitAdaptive(ctx, lk.search())
		}
		return r, lk.data.blameOffset(m.advice().Solver(err))
	})
}

func (m Model) advice() fail.Advice {
	if m.Method == MLE {
		return fail.TermAdvice + " (a logarithm tames the first kind), or use Method Adaptive"
	}
	return "take the logarithm of terms with extreme values, or remove terms that nearly repeat others"
}

// blameOffset names a term that PenalizeAll, which cannot centre it, leaves all but equal to the constant.
func (data *observations) blameOffset(err error) error {
	at := slices.IndexFunc(data.terms, func(t term) bool { return t.spread > 0 && math.Abs(t.offset) > 1000*t.spread })
	if !data.spec.PenalizeAll || at < 0 || !errors.Is(err, dyadic.ErrNotConverged) {
		return err
	}
	name := data.spec.names()[at]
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
func (lk *likelihood) conclude(ctx context.Context, theta []float64, logLik float64) (est estimate, information *mat.SymDense, err error) {
	est = estimate{lk.features.chosen, theta, logLik, vec.Sym(0)}
	if len(theta) == 0 {
		return est, nil, nil
	}
	if information, err = lk.curvature(1)(ctx, theta); err != nil {
		return est, nil, err
	}
	est.covariance, err = linalg.Dense{Workers: lk.job.Workers}.Inverse(ctx, information)
	return est, information, err
}

func (lk *likelihood) fitMLE(ctx context.Context, start optim.Quadratic) (*Result, error) {
	if err := lk.checkThresholds(ctx); err != nil {
		return nil, err
	}
	fit, err := lk.maximize(ctx, optim.Penalty{}, start, reported, 0.9)
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return nil, lk.separation(ctx, runaway.Direction)
	}
	if err != nil {
		return nil, err
	}
	est, _, err := lk.conclude(ctx, fit.X, fit.Value)
	if errors.Is(err, linalg.ErrNotPositive) && !lk.features.extreme {
		return nil, lk.separation(ctx, fit.X)
	}
	if err != nil {
		return nil, err
	}
	r, err := lk.newResult(ctx, est, MLE)
	if err != nil {
		return nil, err
	}
	return r, lk.noteDegrees(ctx, r)
}

// fitAdaptive has search choose the penalty, unless the model gives one.
func (lk *likelihood) fitAdaptive(ctx context.Context, search pathSearch) (*Result, error) {
	p, err := lk.newPath(ctx)
	if err != nil {
		return nil, err
	}
	lambda, near := lk.spec.Lambda, p.pilot.Model
	if lambda == 0 {
		solved, err := search(ctx, p, competing)
		if err != nil {
			return nil, err
		}
		lambda, near = p.lambdas[winner(solved.points)], solved.best
	}
	fit := optim.Solution{X: p.top.X, Value: p.top.Value}
	if lambda < p.lambdas[0] {
		if fit, err = lk.maximize(ctx, p.penalty(lambda), near, reported, 0.85); err != nil {
			return nil, err
		}
	}
	lk.job.Report(dyadic.StageInference, lk.job.Iterations, 0.85)
	// From here on, passes need only the selected terms.
	var active, refitted []int
	var theta []float64
	var start optim.Quadratic
	for at, k := range lk.data.kept {
		selected := fit.X[at] != 0 || !lk.data.penalised(k)
		if selected {
			active, theta = append(active, k), append(theta, fit.X[at])
		}
		if selected || k < lk.spec.constants() {
			refitted, start.X = append(refitted, k), append(start.X, fit.X[at])
		}
	}
	selected := lk.over(active)
	est, information, err := selected.conclude(ctx, theta, fit.Value)
	if err != nil {
		return nil, err
	}
	r, err := selected.newResult(ctx, est, Adaptive)
	if err != nil {
		return nil, err
	}
	// An outlier that contradicts the other pairs keeps its term out, and that must not pass in silence.
	lost, err := lk.leverage(ctx, p.pilot.X, func(k int) bool { return !slices.Contains(active, k) })
	if err != nil {
		return nil, err
	}
	r.fit.Facts.Notes = append(r.fit.Facts.Notes, lost...)
	if len(active) == len(refitted) {
		start.Curvature = information
	}
	r.refit, err = lk.over(refitted).fitMLE(ctx, start)
	if err = fail.Solver(err); err != nil && !errors.Is(err, dyadic.ErrNoEstimate) && !errors.Is(err, dyadic.ErrNotConverged) {
		return nil, err
	}
	r.addSelection(p, p.point(lambda, fit.X, fit.Value), err)
	if r.refit == nil {
		return r, selected.noteDegrees(ctx, r)
	}
	r.addDispersion(r.refit.dispersion)
	return r, nil
}
