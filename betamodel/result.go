package betamodel

import (
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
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
	// noEffectErrors says that the information is not the variance of the effects' scores.
	noEffectErrors bool
	// These are nil in a loaded fit, and the estimate also if there is a prior and no coefficient.
	observed *observed
	estimate *estimate
	ratings  *ratings

	ape     result.Memo[dyadic.Estimates]
	effects result.Memo[dyadic.Effects]
}

// Coefficients returns the coefficients. Under errors of the kind [dyadic.Model] their
// covariance is the inverse of minus the Hessian of the objective that the method maximises.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the rows that the fit kept, or under a Prior all observed rows, and Pairs counts those rows.
// LogLik leaves out the bias correction and the binomial coefficients.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.spec.outcome
	}
	return outcome
}

// Trials returns the term that counts the trials of a row, or the zero Term if the model has none.
func (r *Result) Trials() (trials dyadic.Term) {
	if r.parameters != nil {
		trials = r.spec.extras.Trials
	}
	return trials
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
	r.noEffectErrors = s.directed() && (s.amounts || s.hasWeights()) && additive.IsSandwich(s.errors()) || s.model.PairEffects
	r.parameters = &additive.Parameters{Model: s.model, Coefficients: values, Nodes: &sample.Net.Nodes.Labels, Effects: rated.values(), Levels: sample.Survey.Levels}
	nodes, free := sample.Net.Nodes.Len(), sample.Net.Nodes.Len()-1
	if s.prior == 0 {
		nodes, free, r.parameters.Groups = sample.Survey.Nodes, sample.Effects.Rank(), groupsByPlace(sample)
	}
	if s.model.PairEffects {
		free, r.parameters.Pairs = free+est.freePairs, est.pairs
	}
	r.fit = s.describe(nodes, sample)
	r.fit.Estimates, r.fit.Facts.Iterations, r.fit.Facts.Notes = estimates, iterations, r.notes()
	r.fit.SetLikelihood(rated.solution.LogLik, len(values)+free, sample.Survey.Pairs)
	return r, nil
}

func (s *spec) describe(nodes int, sample *additive.Sample) result.Description {
	survey := sample.Survey
	d := result.Description{
		Facts: dyadic.Summary{Model: s.name, Method: s.method.String(), Nodes: nodes, Pairs: survey.Pairs},
		Title: s.family.String() + " model of undirected pairs with node effects", Outcome: design.OutcomeName(s.outcome), Method: methodWords[s.method],
		Sample: phrase.Count(nodes, "node") + ", " + phrase.Count(survey.Pairs, "pair"),
		Errors: "from the Hessian of the method's objective, for independent rows",
	}
	if s.comparisons() {
		d.Title, d.Sample = s.family.String()+" model of paired comparisons", phrase.Count(nodes, "player")+", "+phrase.Count(survey.Pairs, "row")
	}
	if s.directed() {
		s.describeDirected(&d, survey, sample.Net.Nodes)
	}
	if s.comparisons() && !s.hasOutcome() {
		d.Outcome = "(the first player won)"
	}
	if s.hasTrials() {
		d.Outcome += ", in " + s.extras.Trials.String() + " trials"
		d.Sample += fmt.Sprintf(", %.10g trials", survey.Trials)
	}
	d.Outcome += s.extras.Words()
	if e := s.errors(); additive.IsSandwich(e) {
		d.Errors = additive.SandwichWords(e)
	}
	if s.amounts {
		d.Method = s.amountWords()
	}
	if len(s.names()) == 0 {
		d.Method = "with no coefficient to correct"
	}
	if s.prior > 0 {
		d.Method += fmt.Sprintf("; ratings under a normal prior of precision %v", s.prior)
	}
	d.Facts.Specification = s.specify(d.Facts, survey)
	return d
}

func (s *spec) specify(facts dyadic.Summary, survey *design.Survey) dyadic.Specification {
	spec := result.Specify(facts, s.family.String())
	spec.FixedEffects, spec.Errors = result.NodeEffects(s.directed(), s.model.By), s.errors()
	if s.model.PairEffects {
		spec.FixedEffects = append(spec.FixedEffects, result.PairEffects)
	}
	if s.amounts {
		spec.Method = result.PPML(s.modifies() || s.model.PairEffects && s.method != MLE)
	}
	if s.binary() && !s.comparisons() && !s.hasTrials() && !s.hasWeights() && survey.Total == math.Floor(survey.Total) {
		spec.Links = int(survey.Total)
	}
	return spec
}

func (s *spec) describeDirected(d *result.Description, survey *design.Survey, nodes *frame.Nodes) {
	d.Title, d.Sample = s.family.String()+" model of directed pairs with sender and receiver effects", survey.NodeWords(nodes)+", "+phrase.Count(survey.Pairs, "row")
	if s.model.By != "" {
		d.Title += " by " + s.model.By
		d.Sample += ", " + phrase.Count(len(survey.Levels), "level") + " of " + s.model.By
	}
	if s.model.PairEffects {
		d.Title += ", and pair effects"
	}
}

func (s *spec) amountWords() string {
	const ppml = "Poisson pseudo-maximum likelihood (PPML)"
	switch {
	case s.modifies():
		return ppml + ", modified by a trace"
	case !s.model.PairEffects:
		return ppml + ", which needs no correction for the node effects"
	case s.method == MLE:
		return ppml + ", not corrected for the bias due to three kinds of effect"
	}
	return ppml + ", corrected for the bias due to three kinds of effect"
}

// levelsWithRows counts the levels of a panel that have a kept row. It is 1 if there is no panel.
func levelsWithRows(s *additive.Sample) int {
	levels := map[int]bool{}
	for _, f := range s.Effects.List {
		levels[s.Survey.Levels.Level(f.Node)] = true
	}
	return len(levels)
}

func (r *Result) notes() design.Notes {
	s, est, notes := r.spec, r.estimate, slices.Concat(r.observed.notes, r.spec.model.TermNotes())
	if groups := len(r.ratings.problem.sample.Effects.Groups.Sizes); groups > 1 && s.prior > 0 {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The players form %d groups that never met; only the prior makes their ratings comparable.", groups)
	} else if groups > levelsWithRows(r.ratings.problem.sample) {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The kept rows form %d groups, whose effects cannot be compared.", groups)
	}
	if est == nil {
		return notes
	}
	kept, all := est.problem.sample, r.observed.survey
	nodes, dropped := kept.Effects.Count(), all.Pairs-kept.Survey.Pairs
	lost := kept.Net.Nodes.Pick(func(i int) bool { return !kept.Survey.Has(i) && all.Has(i) })
	text := "Dropped " + phrase.Count(dropped, "row") + " that the node effects alone fit perfectly"
	if s.model.PairEffects {
		text = "Dropped " + phrase.Count(dropped, "row") + " with the outcome zero that the effects alone fit perfectly"
	}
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
	before, biased := len(notes), s.binary() && len(s.model.X) > 0
	if biased {
		notes.FewTrials(kept.Net.Nodes, all)
	}
	if each := 2 * kept.Survey.Trials / float64(nodes); biased && each < 20 && len(notes) == before {
		notes.Add(dyadic.NoteSparse, nodes, nil, "With %.1f trials a node on average, some bias remains in the coefficients.", each)
	}
	if dispersion := est.diagnosis.dispersion * s.likelihoodUnit(); s.family == Poisson && dispersion > 2 && !additive.IsSandwich(s.errors()) {
		remedy := "Errors of the kind Dyad allow for that"
		if s.comparisons() {
			remedy += ". If the rows are flows and not games, use betamodel.Directed"
		}
		notes.Add(NoteOverdispersed, kept.Survey.Pairs, nil, "The outcomes vary %.1f times as much as Poisson counts, so the standard errors are too small. %s.", dispersion, remedy)
	}
	return append(notes, est.notes...)
}
