package arnet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Fit estimates the model on the transitions of an undirected series.
func (m Model) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	m, err := m.settled()
	if err != nil {
		return nil, err
	}
	d, err := open(ctx, m.Options, series, m.Dynamics.Order()+1, false)
	if err != nil {
		return nil, err
	}
	m.Options = job.Later(m.Options)
	d.job.Report(dyadic.StagePrepare, 0, 0)
	e := &engine{data: d, model: m}
	r := d.newResult(modelName, m.Method.String(), m.Dynamics.Order(), m.Options)
	r.model, r.series = &m, series
	r.fit.Title, r.fit.Method = "autoregressive network with "+dynamicsName(m.Dynamics)+" dynamics", methodWords[m.Method]
	if err := e.fit(ctx, r); err != nil {
		return nil, fail.Solver(err)
	}
	r.fit.Facts.Iterations = d.job.Iterations
	d.job.Report(dyadic.StageDone, d.job.Iterations, 1)
	return r, nil
}

var methodWords = [...]string{
	Joint:     "maximum likelihood, with no probability above 1",
	Initial:   "one pass over the globals and then the locals",
	Moments:   "locals matched to the pairs' rates of change",
	Projected: "projected score equations, from the estimate of Moments",
}

func (e *engine) prepare(ctx context.Context) (err error) {
	matrices := 5
	if e.model.Method == Projected {
		matrices = 40 // the Hessian of a global, and a direction for each parameter
		if err := e.checkTau(); err != nil {
			return err
		}
	}
	if err := e.job.Need(e.denseBytes(matrices)); err != nil {
		return err
	}
	if e.sides, err = e.buildRows(ctx, e.model.Dynamics); err != nil {
		return err
	}
	workers := min(e.job.Workers, e.nodes)
	e.reducer, e.buffers = sweep.NewReducer(workers), vec.Zeros(workers, 3*chunk)
	return nil
}

func (e *engine) fit(ctx context.Context, r *Result) error {
	if err := e.prepare(ctx); err != nil {
		return err
	}
	if is(e.model.Dynamics, Logistic) {
		return e.fitLogistic(ctx, r)
	}
	for _, s := range e.sides {
		s.settle()
	}
	start := e.matched(e.model.start())
	if err := e.checkRank(ctx, start); err != nil {
		return err
	}
	var err error
	est := &estimate{}
	switch e.model.Method {
	case Joint:
		est, err = e.fitJoint(ctx, start)
	case Initial:
		est.point, err = e.fitInitial(ctx)
	case Moments:
		est, err = e.fitMoments(ctx)
	case Projected:
		est, err = e.fitProjected(ctx)
	}
	if err != nil {
		return err
	}
	return e.conclude(ctx, r, est)
}

func (e *engine) fitLogistic(ctx context.Context, r *Result) (err error) {
	var theta []float64
	covariance, logLik := vec.Sym(6), 0.0
	for s, side := range e.sides {
		beta, own, part, err := side.regress(ctx)
		if err != nil {
			return err
		}
		theta, logLik = append(theta, beta...), logLik+part
		covariance.SliceSym(3*s, 3*s+3).(*mat.SymDense).CopySym(own)
	}
	r.law = &dynamicLaw{dynamics: Logistic, theta: theta}
	r.fit.SetLikelihood(logLik, len(theta), r.transitions)
	r.fit.Estimates, err = result.Estimates(Logistic.Globals(), theta, covariance)
	return err
}

func (e *engine) conclude(ctx context.Context, r *Result, est *estimate) error {
	logLik, near, above, err := e.report(ctx, est.point)
	if err != nil {
		return err
	}
	r.fit.SetLikelihood(logLik, len(est.theta)+2*e.nodes, r.transitions)
	if names := e.model.Dynamics.Globals(); est.covariance != nil {
		r.fit.Estimates, err = result.Estimates(names, est.theta, est.covariance)
	} else {
		r.fit.Estimates, err = dyadic.NewEstimates(names, est.theta, nil)
		r.fit.Errors = "none for this method"
	}
	if err != nil {
		return err
	}
	if e.model.Method == Projected {
		r.fit.Errors = "from the projected scores; they can be far too small"
	}
	law := &dynamicLaw{dynamics: e.model.Dynamics, theta: est.theta, nodes: &e.Nodes.Labels}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for s, h := range est.halves {
		for i, local := range h.local {
			effect := dyadic.Estimate{Name: e.Nodes.List[i], Value: local, StdErr: math.NaN()}
			switch {
			case h.unknown[i]:
				effect.Value = math.NaN()
			case h.fixed[i]:
				effect.Value = 0
			case est.covariance != nil:
				effect.StdErr = est.errors[s][i]
			}
			byRole[localRoles[s]], law.locals[s] = append(byRole[localRoles[s]], effect), append(law.locals[s], effect.Value)
		}
	}
	r.law, r.multipliers, r.fit.Facts.Notes = law, est.multipliers, append(r.fit.Facts.Notes, e.warnings(est, near, above)...)
	r.effects, err = dyadic.NewEffects(byRole)
	return err
}

func (e *engine) warnings(est *estimate, near, above int) (notes design.Notes) {
	fixed := e.Nodes.Pick(func(i int) bool { return e.sides[0].fixed[i] || e.sides[1].fixed[i] })
	notes.Add(NoteFixedNodes, len(fixed), fixed, "A local is 0, or unknown, for %s that never formed or never lost a link: %s.", phrase.Count(len(fixed), "node"), phrase.List(fixed))
	weak := e.Nodes.Pick(func(i int) bool { return e.sides[0].weak[i] || e.sides[1].weak[i] })
	notes.Add(NoteWeakNodes, len(weak), weak, "The changes determine only products of locals for %s: %s.", phrase.Count(len(weak), "node"), phrase.List(weak))
	var negative []string
	for a, name := range e.model.Dynamics.Globals() {
		if _, builtin := e.model.Dynamics.(Builtin); builtin && est.theta[a] < 0 {
			negative = append(negative, name)
		}
	}
	if notes.Add(NoteNegativeGlobals, len(negative), nil, "Below zero, where the paper's model does not go: %s.", phrase.List(negative)); negative != nil {
		notes[len(notes)-1].Terms = slices.Clone(negative)
	}
	if is(e.model.Dynamics, Degree) {
		notes.Add(NoteForecastOnly, 1, nil, "The globals of Degree are barely identified. Use the fit to forecast, and do not read single coefficients.")
	}
	switch transitions := len(e.snapshots) - e.model.Dynamics.Order(); {
	case e.model.Method == Joint:
		notes.Add(NoteAtOne, near, nil, "The fitted probability is 1 for %s, so the standard errors may be too small.", phrase.Count(near, "distinct transition"))
		if e.nodes > transitions {
			notes.Add(NoteShortSeries, transitions, nil, "With %s and %s, the bias may exceed the standard error. Use Jackknife.",
				phrase.Count(e.nodes, "node"), phrase.Count(transitions, "time step"))
		}
		return notes
	case e.model.Method == Projected:
		notes.Add(NotePreferJoint, 1, nil, "Projected does not reach the maximum of the likelihood, and its intervals can be far too short. Prefer Joint.")
		notes.Add(NoteNoRoot, est.rootless, nil, "The projected score has no root within reach for %s.", phrase.Count(est.rootless, "parameter"))
		unsure := e.Nodes.Pick(func(i int) bool { return math.IsNaN(est.errors[0][i] + est.errors[1][i]) })
		notes.Add(NoteNoStdErr, len(unsure), unsure, "The projected score of a local has no variance, so its standard error is NaN, for %s.", phrase.List(unsure))
	case est.stalled:
		notes.Add(NotePreferJoint, 1, nil, "Moments stopped because the likelihood did not rise. Prefer Joint.")
	}
	notes.Add(NoteAboveOne, above, nil, "The fitted probability is above 1 for %s, and was cut to 1.", phrase.Count(above, "distinct transition"))
	return notes
}
