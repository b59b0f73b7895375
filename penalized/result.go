package penalized

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/optim"
)

// A Result is a fitted link model. It keeps the network it was fitted on, and
// is safe for concurrent use.
type Result struct {
	fit        result.Description
	parameters *parameters
	// These are nil under Conditional, and the first two in a loaded fit.
	sample    *sample
	solution  *solution
	objective float64
	ape       atomic.Pointer[dyadic.Estimates]
	effects   func() (*dyadic.Effects, error)
}

func (r *Result) needSample() error {
	switch {
	case r.sample != nil:
		return nil
	case r.parameters != nil:
		return saved.NoData("the likelihood ratio", "")
	case r.fit.Estimates != nil:
		return fail.Input("use Method PL", "Conditional estimates no node effects, and gives only coefficients")
	}
	return fail.NotFitted()
}

// Coefficients returns the coefficients, with the covariance that the
// information at the estimate gives once the node effects are profiled out.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. AIC and BIC count the coefficients
// and the free node effects, and BIC takes Pairs as the sample size.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains. It is the zero Term under Conditional.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.parameters.outcome
	}
	return outcome
}

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// Effects returns the node effects, for the terms as given. Sender and receiver
// effects have equal sums; with a Reference they are differences from that
// node's. Their standard errors leave out the covariance between nodes, which
// matters only in sparse networks, where they can be a tenth too small.
func (r *Result) Effects(context.Context) (*dyadic.Effects, error) {
	if r.effects == nil {
		return nil, r.needSample()
	}
	return r.effects()
}

var methodWords = [...]string{
	PL:          "penalised likelihood (bias-corrected, and finite for boundary nodes)",
	MLE:         "maximum likelihood (not corrected for the bias due to the node effects)",
	EC:          "maximum likelihood with an explicit correction of its bias",
	Firth:       "likelihood penalised by the determinant of the whole information (bias-corrected, and always finite)",
	Conditional: "conditional logit, from which the node effects cancel",
}

func (e *engine) newResult(ctx context.Context, at *solution, maximum optim.Result, notes design.Notes) (*Result, error) {
	s := e.sample
	r := &Result{sample: s, solution: at, objective: maximum.Value}
	var err error
	if r.fit.Estimates, err = e.estimates(ctx, at); err != nil {
		return nil, err
	}
	lambda, response := s.uncentredEffects(at)
	r.parameters = &parameters{spec: s.spec, nodes: &s.Net.Nodes.Labels, positions: s.nodePositions(), effects: lambda, groups: s.groups}
	for _, c := range r.fit.Estimates.All()[r.fit.Estimates.Len()-len(s.coefficients):] {
		r.parameters.coefficients = append(r.parameters.coefficients, c.Value)
	}
	r.effects = sync.OnceValues(func() (*dyadic.Effects, error) { return s.nodeEffects(at, lambda, response) })
	s.describe(&r.fit, maximum.Iterations, notes)
	r.fit.SetLikelihood(at.logLik, len(s.coefficients)+s.effectCount()-s.groups.Singular, s.survey.Pairs)
	return r, nil
}

func (s *sample) describe(f *result.Description, iterations int, notes design.Notes) {
	f.Facts = dyadic.Summary{Model: s.name, Method: s.method.String(), Nodes: s.survey.Nodes, Pairs: s.survey.Pairs, Iterations: iterations, Notes: notes}
	f.Title, f.Outcome, f.Method = s.title, design.OutcomeName(s.outcome), methodWords[s.method]
	if s.anchor >= 0 {
		f.Method += ", with the reference node " + s.reference
	}
	f.Sample = result.Links(s.survey, s.Sides, s.mutual)
	unit := "pairs"
	if s.mutual {
		unit = "dyads"
	}
	f.Errors = "from the information matrix, for independent " + unit + ", with the node effects profiled out"
}
