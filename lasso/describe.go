package lasso

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
)

func (data *observations) newResult(est estimate, method Method, iterations int) (r *Result, err error) {
	names, values := data.spec.names(), data.uncentred(est.active, est.theta)
	r = &Result{data: data, estimate: est, selection: Selection{DF: len(est.active)}, parameters: &parameters{spec: data.spec, coefficients: values}}
	f := &r.fit
	if f.Estimates, err = est.withGaps(names, values, data.uncentring(est.active)); err != nil {
		return nil, err
	}
	for _, k := range est.active {
		if k >= data.spec.constants() {
			r.selection.Terms = append(r.selection.Terms, names[k])
		}
	}
	f.Facts = dyadic.Summary{
		Model: modelName, Method: method.String(), Nodes: data.survey.Nodes, Pairs: data.survey.Pairs,
		Iterations: iterations, Notes: slices.Concat(data.notes, data.spec.termNotes(est.active)),
	}
	f.Outcome, f.Sample, f.HideZeros = design.OutcomeName(data.spec.Outcome), result.Links(data.survey, data.spec.sides, data.spec.family.Mutual()), true
	f.HideGoName = data.spec.hidesGoName(f.Facts.Method)
	data.spec.describe(f)
	f.Facts.Specification = result.SpecifyLasso(f.Facts, data.spec.sides == 2, data.spec.family.Mutual(), data.spec.NodeEffects)
	f.Facts.Specification.Links = int(data.survey.Total)
	return r, nil
}

// hidesGoName keeps the heading from calling a fit without selection a lasso, and tells apart those with node effects.
func (s *spec) hidesGoName(method string) bool { return method == MLE.String() || s.NodeEffects }

func (s *spec) describe(f *result.Description) {
	f.Title, f.Method = "logit links without node effects", "maximum likelihood"
	f.Errors = "from the information matrix; too small if nodes differ in degree by more than the terms explain"
	switch mutual := s.family.Mutual(); {
	case s.NodeEffects:
		f.Title, f.Method = "logit links with node effects", "penalised likelihood for the pairs, then least squares for the node effects"
		f.Errors = "from the information matrix, and for node terms from the differences between nodes"
		if mutual {
			f.Title = "logit links with reciprocity and node effects"
		}
		if s.Method == Adaptive {
			f.Method += ","
		}
	case mutual:
		f.Title = "logit links with reciprocity, without node effects"
	}
	if s.Method == Adaptive {
		f.Method += " on the terms that the lasso selected"
	}
}

func (lk *likelihood) newResult(ctx context.Context, est estimate, method Method) (*Result, error) {
	r, err := lk.data.newResult(est, method, lk.job.Iterations)
	if err != nil {
		return nil, err
	}
	leverage, err := lk.leverage(ctx, est.theta, func(int) bool { return true })
	r.fit.Facts.Notes = append(r.fit.Facts.Notes, leverage...)
	r.fit.SetLikelihood(est.logLik, len(est.active), lk.data.dyads)
	return r, err
}

func (r *Result) addSelection(p *path, chosen *dyadic.PathPoint, noRefit error) {
	data, f, names := r.data, &r.fit, r.data.spec.names()
	r.path, r.selection.Lambda, r.selection.CriterionValue, r.selection.Weights = p, chosen.Lambda, chosen.CriterionValue, map[string]float64{}
	for at, k := range data.kept {
		if data.penalised(k) {
			r.selection.Weights[names[k]] = p.weights[at]
		}
	}
	f.Method = fmt.Sprintf("lasso: %d of %s selected at lambda = %.4g", len(r.selection.Terms), phrase.Count(len(data.spec.x), "term"), chosen.Lambda)
	if data.spec.Lambda == 0 {
		f.Method += ", chosen by " + data.spec.Criterion.String()
	}
	notes := design.Notes(f.Facts.Notes)
	if len(r.selection.Terms) == 0 {
		notes.Add(NoteNothingSelected, 1, nil, "No term was selected.")
	}
	if failure, ok := errors.AsType[*dyadic.Error](noRefit); ok && errors.Is(failure, dyadic.ErrNotConverged) {
		notes.Add(NoteNoRefit, 1, nil, "There is no refit, since %s.", failure.Cause)
	} else if r.refit == nil {
		notes.Add(NoteNoRefit, 1, nil, "The selected terms predict some links perfectly, or nearly, so there is no refit, and the penalty alone sets the size of some estimates.")
	}
	f.Facts.Notes = notes
}
