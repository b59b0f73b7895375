package arnet

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Fit estimates the model on the transitions of a series. A transition is one pair from one snapshot to the
// next. It counts if the pair is observed in both, and has a value of every term.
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
		if err := checkExtension(m.Dynamics, m.Method, extension(d.directed, d.complete, len(m.X) > 0)); err != nil {
			return nil, err
		}
		m.Options = job.Later(m.Options)
		lk, err := m.newLikelihood(ctx, d)
		if err != nil {
			return nil, err
		}
		r := d.newResult(modelName, m.Method.String(), lk.sample, m.Options)
		r.model, r.series, r.steps = &m, series, lk.sample.activeSteps()
		r.fit.Title, r.fit.Method = "autoregressive network with "+dynamicsName(m.Dynamics)+" dynamics", methodWords[m.Method]
		err = lk.fit(ctx, r)
		result.SpecifyDynamics(&r.fit, dynamicsName(m.Dynamics), d.directed, len(r.effects.Roles()) > 0)
		r.fit.Facts.Iterations, r.fit.Facts.Notes = j.Iterations, append(r.fit.Facts.Notes, lk.termNotes()...)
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
	if err := lk.checkRank(ctx); err != nil {
		return err
	}
	for _, set := range lk.sets {
		set.sumOverEvents()
	}
	var err error
	est := &estimate{}
	switch lk.model.Method {
	case Joint:
		est, err = lk.fitJoint(ctx, lk.matched(lk.withZeroSlopes(lk.model.start())))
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
	r.fit.SetLikelihood(logLik, len(est.at.theta)+2*lk.panel.locals(), lk.sample.transitions)
	factors := units(len(lk.model.Dynamics.Globals()), lk.sets[:]...)
	values := vec.Product(est.at.theta, factors)
	if est.covariance != nil {
		r.fit.Estimates, err = result.Estimates(lk.names(), values, vec.SymOf(len(values), func(a, b int) float64 { return factors[a] * factors[b] * est.covariance.At(a, b) }))
	} else {
		r.fit.Estimates, err = dyadic.NewEstimates(lk.names(), values, nil)
		r.fit.Errors = "none for this method"
	}
	if err != nil {
		return err
	}
	if lk.model.Method == Projected {
		r.fit.Errors = "from the projected scores; they can be far too small"
	}
	fitted := lk.newProcess(values)
	fitted.nodes, r.ape = &lk.panel.series.Nodes.Labels, est.ape
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for s, h := range est.at.hazards {
		if err := h.checkShift(); err != nil {
			return err
		}
		for i, local := range h.reported() {
			role, label := lk.panel.nameLocal(Side(s), i)
			effect := dyadic.Estimate{Name: label, Value: local, StdErr: math.NaN()}
			switch {
			case h.set.unknown[i]:
				effect.Value = math.NaN()
			case h.set.fixed[i]:
				effect.Value = 0
			case est.covariance != nil:
				effect.StdErr = est.errors[s][i]
			}
			byRole[role], fitted.locals[s] = append(byRole[role], effect), append(fitted.locals[s], effect.Value)
		}
	}
	r.process, r.fit.Facts.Notes = fitted, append(r.fit.Facts.Notes, lk.warnings(est, near, above)...)
	r.effects, err = dyadic.NewEffects(byRole)
	return err
}

// checkShift refuses terms whose level is so far from 0 that the locals which make up for it would leave the range of a float64.
func (h hazards) checkShift() error {
	shift, gradient := h.set.shift(h.slopes)
	if math.Abs(shift)+2*vec.MaxAbs(h.logLocal) < 600 {
		return nil
	}
	name := h.set.z.names()[fastest(vec.Product(gradient, h.slopes), make([]float64, len(gradient)))]
	return fail.OnTerms(fail.Input("subtract a typical value from the term, or in a product from its attribute", "the values of %s lie so far from 0 that the locals cannot be represented", name), name)
}

func (lk *likelihood) newProcess(coefficients []float64) *dynamicProcess {
	pr := &dynamicProcess{dynamics: lk.model.Dynamics, z: lk.regressors()}
	pr.assign(coefficients)
	return pr
}

func (lk *likelihood) termNotes() (notes design.Notes) {
	terms := slices.Concat(lk.sets[0].z.terms, lk.sets[1].z.terms)
	notes.Members(terms)
	notes.SharedVariables(lk.sets[0].z.terms, lk.sets[1].z.terms)
	return notes
}

func (lk *likelihood) warnings(est *estimate, near, above int) (notes design.Notes) {
	isFixed := func(local int) bool { return lk.sets[0].fixed[local] || lk.sets[1].fixed[local] }
	fixed := lk.panel.series.Nodes.Pick(func(i int) bool {
		return !lk.sample.lacksAttribute(i) && (isFixed(i) || isFixed(lk.panel.receivers()+i))
	})
	notes.Add(NoteFixedNodes, len(fixed), fixed, "A local is 0, or unknown, for %s that never formed or never lost a link: %s.", phrase.Count(len(fixed), "node"), phrase.List(fixed))
	weak := lk.panel.series.Nodes.Pick(func(i int) bool { return !lk.panel.directed && (lk.sets[0].weak[i] || lk.sets[1].weak[i]) })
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
	switch transitions := len(lk.sample.activeSteps()); {
	case lk.model.Method == Joint:
		notes.Add(NoteAtOne, near, nil, "The fitted probability is 1 for %s, so the standard errors may be too small.", phrase.Count(near, "distinct transition"))
		if lk.panel.locals() > transitions {
			advice := "Use Jackknife."
			if lk.panel.directed {
				advice = "It is worst in a and b. Use Jackknife, or Logistic for a survey of a few waves."
			}
			notes.Add(NoteShortSeries, transitions, nil, "With %s and %s, the bias may exceed the standard error. %s",
				phrase.Count(lk.panel.nodes, "node"), phrase.Count(transitions, "time step"), advice)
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
