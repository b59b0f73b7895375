package arnet

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
)

// Fit estimates the model on the transitions of an undirected series.
func (m Model) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	m, err := m.settled()
	if err != nil {
		return nil, err
	}
	return result.Fit(ctx, m.Options, advice, func(j *job.Job) (*Result, error) {
		d, err := newPanel(j, series, 0, m.Dynamics.Order()+1)
		if err != nil {
			return nil, err
		}
		m.Options = job.Later(m.Options)
		lk, err := m.newLikelihood(ctx, d)
		if err != nil {
			return nil, err
		}
		r := d.newResult(modelName, m.Method.String(), m.Dynamics.Order(), m.Options)
		r.model, r.series = &m, series
		r.fit.Title, r.fit.Method = "autoregressive network with "+dynamicsName(m.Dynamics)+" dynamics", methodWords[m.Method]
		err = lk.fit(ctx, r)
		r.fit.Facts.Iterations = j.Iterations
		return r, err
	})
}

var methodWords = [...]string{
	Joint:     "maximum likelihood, with no probability above 1",
	Initial:   "one pass over the globals and then the locals",
	Moments:   "locals matched to the pairs' rates of change",
	Projected: "projected score equations, from the estimate of Moments",
}

func (lk *likelihood) fit(ctx context.Context, r *Result) error {
	if is(lk.model.Dynamics, Logistic) {
		return lk.fitLogistic(ctx, r)
	}
	start := lk.matched(lk.model.start())
	if err := lk.checkRank(ctx, start); err != nil {
		return err
	}
	var err error
	est := &estimate{}
	switch lk.model.Method {
	case Joint:
		est, err = lk.fitJoint(ctx, start)
	case Initial:
		est.at, err = lk.fitInitial(ctx)
	case Moments:
		est, err = lk.fitMoments(ctx)
	case Projected:
		est, err = lk.fitProjected(ctx)
	}
	if err != nil {
		return err
	}
	return lk.conclude(ctx, r, est)
}

func (lk *likelihood) conclude(ctx context.Context, r *Result, est *estimate) error {
	logLik, near, above, err := lk.report(ctx, est.at)
	if err != nil {
		return err
	}
	r.fit.SetLikelihood(logLik, len(est.at.theta)+2*lk.panel.nodes, r.transitions)
	if names := lk.model.Dynamics.Globals(); est.covariance != nil {
		r.fit.Estimates, err = result.Estimates(names, est.at.theta, est.covariance)
	} else {
		r.fit.Estimates, err = dyadic.NewEstimates(names, est.at.theta, nil)
		r.fit.Errors = "none for this method"
	}
	if err != nil {
		return err
	}
	if lk.model.Method == Projected {
		r.fit.Errors = "from the projected scores; they can be far too small"
	}
	fitted := &dynamicProcess{dynamics: lk.model.Dynamics, theta: est.at.theta, nodes: &lk.panel.series.Nodes.Labels}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for s, h := range est.at.hazards {
		for i, local := range h.local {
			effect := dyadic.Estimate{Name: lk.panel.series.Nodes.List[i], Value: local, StdErr: math.NaN()}
			switch {
			case h.set.unknown[i]:
				effect.Value = math.NaN()
			case h.set.fixed[i]:
				effect.Value = 0
			case est.covariance != nil:
				effect.StdErr = est.errors[s][i]
			}
			byRole[localRoles[s]], fitted.locals[s] = append(byRole[localRoles[s]], effect), append(fitted.locals[s], effect.Value)
		}
	}
	r.process, r.fit.Facts.Notes = fitted, append(r.fit.Facts.Notes, lk.warnings(est, near, above)...)
	r.effects, err = dyadic.NewEffects(byRole)
	return err
}

func (lk *likelihood) warnings(est *estimate, near, above int) (notes design.Notes) {
	fixed := lk.panel.series.Nodes.Pick(func(i int) bool { return lk.sets[0].fixed[i] || lk.sets[1].fixed[i] })
	notes.Add(NoteFixedNodes, len(fixed), fixed, "A local is 0, or unknown, for %s that never formed or never lost a link: %s.", phrase.Count(len(fixed), "node"), phrase.List(fixed))
	weak := lk.panel.series.Nodes.Pick(func(i int) bool { return lk.sets[0].weak[i] || lk.sets[1].weak[i] })
	notes.Add(NoteWeakNodes, len(weak), weak, "The changes determine only products of locals for %s: %s.", phrase.Count(len(weak), "node"), phrase.List(weak))
	var negative []string
	for a, name := range lk.model.Dynamics.Globals() {
		if _, builtin := lk.model.Dynamics.(Builtin); builtin && est.at.theta[a] < 0 {
			negative = append(negative, name)
		}
	}
	if notes.Add(NoteNegativeGlobals, len(negative), nil, "Below zero, where the paper's model does not go: %s.", phrase.List(negative)); negative != nil {
		notes[len(notes)-1].Terms = slices.Clone(negative)
	}
	if is(lk.model.Dynamics, Degree) {
		notes.Add(NoteForecastOnly, 1, nil, "The globals of Degree are barely identified. Use the fit to forecast, and do not read single coefficients.")
	}
	switch transitions := len(lk.panel.snapshots) - lk.model.Dynamics.Order(); {
	case lk.model.Method == Joint:
		notes.Add(NoteAtOne, near, nil, "The fitted probability is 1 for %s, so the standard errors may be too small.", phrase.Count(near, "distinct transition"))
		if lk.panel.nodes > transitions {
			notes.Add(NoteShortSeries, transitions, nil, "With %s and %s, the bias may exceed the standard error. Use Jackknife.",
				phrase.Count(lk.panel.nodes, "node"), phrase.Count(transitions, "time step"))
		}
		return notes
	case lk.model.Method == Projected:
		notes.Add(NotePreferJoint, 1, nil, "Projected does not reach the maximum of the likelihood, and its intervals can be far too short. Prefer Joint.")
		notes.Add(NoteNoRoot, est.rootless, nil, "The projected score has no root within reach for %s.", phrase.Count(est.rootless, "parameter"))
		unsure := lk.panel.series.Nodes.Pick(func(i int) bool { return math.IsNaN(est.errors[0][i] + est.errors[1][i]) })
		notes.Add(NoteNoStdErr, len(unsure), unsure, "The projected score of a local has no variance, so its standard error is NaN, for %s.", phrase.List(unsure))
	case est.stalled:
		notes.Add(NotePreferJoint, 1, nil, "Moments stopped because the likelihood did not rise. Prefer Joint.")
	}
	notes.Add(NoteAboveOne, above, nil, "The fitted probability is above 1 for %s, and was cut to 1.", phrase.Count(above, "distinct transition"))
	return notes
}
