package betamodel

import (
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Result is a fitted model. It keeps the rows it was fitted on, and is safe for concurrent use.
type Result struct {
	fit        result.Description
	spec       *spec
	parameters *additive.Parameters
	wins       []win
	// These are nil in a loaded fit, and the estimate also if there is a prior and no coefficient.
	observed *observed
	estimate *estimate
	ratings  *ratings

	ape     result.Memo[dyadic.Estimates]
	effects result.Memo[dyadic.Effects]
}

// Coefficients returns the coefficients. Their covariance is the inverse of
// minus the Hessian of the objective that the method maximises.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the kept rows, or under a Prior all observed rows; Pairs
// counts them. LogLik has no modification and no binomial coefficient.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.spec.outcome
	}
	return outcome
}

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

var methodWords = [...]string{
	Trace:  "profile likelihood modified by a trace (bias-corrected)",
	LogDet: "profile likelihood modified by log-determinants (bias-corrected)",
	MLE:    "maximum likelihood (not corrected for the bias due to the node effects)",
}

// newResult takes an estimate that may be nil.
func (s *spec) newResult(o *observed, est *estimate, rated *ratings) (*Result, error) {
	values, covariance, iterations := []float64(nil), vec.Sym(0), rated.steps
	if est != nil {
		values, covariance = est.reported()
		iterations = est.iterations
	}
	estimates, err := result.Estimates(s.names(), values, covariance)
	if err != nil {
		return nil, err
	}
	sample := rated.problem.sample
	r := &Result{spec: s, observed: o, estimate: est, ratings: rated}
	r.parameters = &additive.Parameters{Model: s.model, Coefficients: values, Nodes: &sample.Net.Nodes.Labels, Effects: rated.values()}
	nodes, free := sample.Net.Nodes.Len(), sample.Net.Nodes.Len()-1
	if s.prior == 0 {
		nodes, free, r.parameters.Groups = sample.Effects.Count(), sample.Effects.Rank(), groupsByNode(sample)
	}
	r.fit = s.describe(nodes, sample.Survey)
	r.fit.Estimates, r.fit.Facts.Iterations, r.fit.Facts.Notes = estimates, iterations, r.notes()
	r.fit.SetLikelihood(rated.solution.LogLik, len(values)+free, sample.Survey.Pairs)
	return r, nil
}

func (s *spec) describe(nodes int, survey *design.Survey) result.Description {
	d := result.Description{
		Facts: dyadic.Summary{Model: s.name, Method: s.method.String(), Nodes: nodes, Pairs: survey.Pairs},
		Title: s.family.String() + " model of undirected pairs with node effects", Outcome: design.OutcomeName(s.outcome), Method: methodWords[s.method],
		Sample: phrase.Count(nodes, "node") + ", " + phrase.Count(survey.Pairs, "pair"),
		Errors: "from the Hessian of the method's objective, for independent rows",
	}
	if s.comparisons() {
		d.Title, d.Sample = s.family.String()+" model of paired comparisons", phrase.Count(nodes, "player")+", "+phrase.Count(survey.Pairs, "row")
	}
	if s.comparisons() && !s.hasOutcome() {
		d.Outcome = "(the first player won)"
	}
	if s.hasTrials() {
		d.Outcome += ", in " + s.trials.String() + " trials"
		d.Sample += fmt.Sprintf(", %.10g trials", survey.Trials)
	}
	if len(s.names()) == 0 {
		d.Method = "with no coefficient to correct"
	}
	if s.prior > 0 {
		d.Method += fmt.Sprintf("; ratings under a normal prior of precision %v", s.prior)
	}
	return d
}

func (r *Result) notes() design.Notes {
	s, est, notes := r.spec, r.estimate, slices.Concat(r.observed.notes, r.spec.model.TermNotes())
	if groups := len(r.ratings.problem.sample.Effects.Groups.Sizes); groups > 1 && s.prior > 0 {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The players form %d groups that never met; only the prior makes their ratings comparable.", groups)
	} else if groups > 1 {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The kept rows form %d groups, whose effects cannot be compared.", groups)
	}
	if est == nil {
		return notes
	}
	kept, all := est.problem.sample, r.observed.survey
	nodes, dropped := kept.Effects.Count(), all.Pairs-kept.Survey.Pairs
	lost := kept.Net.Nodes.Pick(func(i int) bool { return kept.Effects.Of(0, i) < 0 && all.Has(i) })
	text := "Dropped " + phrase.Count(dropped, "row") + " that the node effects alone fit perfectly"
	if s.prior > 0 {
		text += ", for the coefficients only"
	}
	if lost != nil {
		text += ", which leaves none for " + phrase.Count(len(lost), "node") + ": " + phrase.List(lost)
	}
	if s.comparisons() && s.prior == 0 {
		text += ". Prior gives every player a finite rating"
	}
	notes.Add(NoteUninformativeRows, dropped, lost, "%s.", text)
	if est.modify != nil && !est.exact {
		notes.Add(NoteApproximate, nodes, nil, "With %s, the modification is approximated; that should move an estimate by less than %.2g standard errors.",
			phrase.Count(nodes, "node"), est.diagnosis.gate/4)
	}
	if each := 2 * kept.Survey.Trials / float64(nodes); s.binary() && len(s.model.X) > 0 && each < 20 {
		notes.Add(dyadic.NoteSparse, nodes, nil, "With %.1f trials a node on average, some bias remains in the coefficients.", each)
	}
	if dispersion := est.diagnosis.dispersion; s.family == Poisson && dispersion > 2 {
		notes.Add(NoteOverdispersed, kept.Survey.Pairs, nil, "The outcomes vary %.1f times as much as Poisson counts, so the standard errors are too small.", dispersion)
	}
	return append(notes, est.notes...)
}
