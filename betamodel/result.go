package betamodel

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Result is a fitted model. It keeps the rows it was fitted on, and is safe for concurrent use.
type Result struct {
	fit        result.Description
	parameters *parameters
	observed   *sample
	estimate   *estimate // nil if there is a prior and no coefficient
	ratings    *ratings
	ape        atomic.Pointer[dyadic.Estimates]
	effects    atomic.Pointer[dyadic.Effects]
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
		outcome = r.parameters.outcome
	}
	return outcome
}

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// reopen starts an engine for a method of a result.
func (s *sample) reopen(ctx context.Context) (*engine, error) {
	j, err := job.New(ctx, s.options)
	if err != nil {
		return nil, err
	}
	return s.newEngine(ctx, j)
}

// systemAt readies Sigma at a point.
func (e *engine) systemAt(ctx context.Context, p point) (*system, error) {
	info, err := e.information(ctx, p)
	if err != nil {
		return nil, err
	}
	return e.newSystem(info.diagonal, info.setWeights)
}

var methodWords = [...]string{
	Trace:  "profile likelihood modified by a trace (bias-corrected)",
	LogDet: "profile likelihood modified by log-determinants (bias-corrected)",
	MLE:    "maximum likelihood (not corrected for the bias due to the node effects)",
}

func (r *Result) describe() (err error) {
	s, f := r.ratings.sample, &r.fit
	values, covariance, iterations := []float64(nil), vec.Sym(0), r.ratings.steps
	if r.estimate != nil {
		values, covariance, iterations = r.estimate.coefficients(), r.estimate.covariance, r.estimate.iterations
	}
	if f.Estimates, err = result.Estimates(s.names(), values, covariance); err != nil {
		return err
	}
	r.parameters = &parameters{spec: s.spec, coefficients: values, nodes: &s.net.Nodes.Labels, effects: r.ratings.values()}
	nodes, free := len(s.position), len(s.position)-1
	if s.prior == 0 {
		nodes, free, r.parameters.groups = s.keptMembers(), s.rank(), s.memberGroups()
	}
	f.Facts = dyadic.Summary{Model: s.name, Method: s.method.String(), Nodes: nodes, Pairs: s.rows, Iterations: iterations, Notes: r.notes()}
	b, variance := r.ratings.effects, r.ratings.variance
	logLik := (r.ratings.value+s.ridge*kernel.Dot(b, b)/2)/variance - float64(s.rows)/2*math.Log(variance) + s.constant
	f.SetLikelihood(logLik, len(values)+free, s.rows)

	f.Title, f.Outcome, f.Method = s.family.String()+" model of undirected pairs with node effects", design.OutcomeName(s.outcome), methodWords[s.method]
	f.Sample = phrase.Count(nodes, "node") + ", " + phrase.Count(s.rows, "pair")
	f.Errors = "from the Hessian of the method's objective, for independent rows"
	if s.comparisons() {
		f.Title, f.Sample = s.family.String()+" model of paired comparisons", phrase.Count(nodes, "player")+", "+phrase.Count(s.rows, "row")
	}
	if s.comparisons() && !s.hasOutcome() {
		f.Outcome = "(the first player won)"
	}
	if s.hasTrials() {
		f.Outcome += ", in " + s.trials.String() + " trials"
		f.Sample += fmt.Sprintf(", %.10g trials", s.trialCount)
	}
	if len(values) == 0 {
		f.Method = "with no coefficient to correct"
	}
	if s.prior > 0 {
		f.Method += fmt.Sprintf("; ratings under a normal prior of precision %v", s.prior)
	}
	return nil
}

func (r *Result) notes() design.Notes {
	notes, rated := r.observed.store.notes(), r.ratings.sample
	notes.Add(NoteNoTrials, r.observed.empty, nil, "Dropped %s with no trial.", phrase.Count(r.observed.empty, "row"))
	if groups := rated.groupCount(); groups > 1 && rated.prior > 0 {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The players form %d groups that never met; only the prior makes their ratings comparable.", groups)
	} else if groups > 1 {
		notes.Add(dyadic.NoteDisconnected, groups, nil, "The kept rows form %d groups, whose effects cannot be compared.", groups)
	}
	est := r.estimate
	if est == nil {
		return notes
	}
	lost, dropped := est.lost(), r.observed.rows-est.rows
	text := "Dropped " + phrase.Count(dropped, "row") + " that the node effects alone fit perfectly"
	if est.prior > 0 {
		text += ", for the coefficients only"
	}
	if lost != nil {
		text += ", which leaves none for " + phrase.Count(len(lost), "node") + ": " + phrase.List(lost)
	}
	if est.comparisons() && est.prior == 0 {
		text += ". Prior gives every player a finite rating"
	}
	notes.Add(NoteUninformativeRows, dropped, lost, "%s.", text)
	if est.modify != nil && !est.exact {
		notes.Add(NoteApproximate, est.keptMembers(), nil,
			"With %s, the modification is approximated; that should move an estimate by less than %.2g standard errors.",
			phrase.Count(est.keptMembers(), "node"), est.gate/4)
	}
	if each := 2 * est.trialCount / float64(est.keptMembers()); est.binary() && len(est.x) > 0 && each < 20 {
		notes.Add(dyadic.NoteSparse, est.keptMembers(), nil, "With %.1f trials a node on average, some bias remains in the coefficients.", each)
	}
	if est.family == Poisson && est.dispersion > 2 {
		notes.Add(NoteOverdispersed, est.rows, nil, "The outcomes vary %.1f times as much as Poisson counts, so the standard errors are too small.", est.dispersion)
	}
	return notes
}

// lost names the nodes that have observed rows but no kept one.
func (s *sample) lost() []string {
	return s.net.Nodes.Pick(func(i int) bool { return s.classOf(i) >= 0 && !s.has(s.classOf(i)) && s.pulled[s.classOf(i)] })
}
