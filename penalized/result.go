package penalized

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/describe"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Result is a fitted link model. It keeps the network it was fitted on, and
// is safe for concurrent use.
type Result struct {
	fit        describe.Fit
	effects    *dyadic.Effects
	parameters *parameters
	sample     *sample
	solution   *solution
	ape        atomic.Pointer[dyadic.Estimates]
}

// Coefficients returns the coefficients, with the covariance that the
// information at the estimate gives once the node effects are profiled out.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. AIC and BIC count the coefficients
// and the free node effects, and BIC takes Pairs as the sample size.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// Effects returns the node effects, for the terms as given. Sender and receiver
// effects have equal sums; with a Reference they are differences from that
// node's. Their standard errors leave out the covariance between nodes, which
// matters only in sparse networks, where they can be a tenth too small.
func (r *Result) Effects(context.Context) (*dyadic.Effects, error) {
	if r.effects == nil {
		return nil, fail.NotFitted()
	}
	return r.effects, nil
}

var methodWords = [...]string{
	PL:  "penalised likelihood (bias-corrected, and finite for boundary nodes)",
	MLE: "maximum likelihood (not corrected for the bias due to the node effects)",
	EC:  "maximum likelihood with an explicit correction of its bias",
}

func (e *engine) newResult(ctx context.Context, s *solution, iterations int, notes design.Notes) (*Result, error) {
	r := &Result{sample: e.sample, solution: s}
	rows := e.unscaling()
	theta, _ := e.split(s.x)
	values := make([]float64, len(rows))
	for k, row := range rows {
		values[k] = kernel.Dot(row, theta)
	}
	lambda, response := e.uncentredEffects(s)
	r.parameters = &parameters{
		spec: e.spec, coefficients: values, nodes: &e.Net.Nodes.Labels, positions: e.positions, effects: lambda, groups: e.groups,
	}
	var err error
	if r.fit.Estimates, err = e.estimates(ctx, s, values, rows); err != nil {
		return nil, err
	}
	if r.effects, err = e.nodeEffects(s, lambda, response); err != nil {
		return nil, err
	}
	r.describe(iterations, notes)
	return r, nil
}

// unscaling returns the rows of the linear map from the solver's coefficients to the user's.
func (s *sample) unscaling() [][]float64 {
	rows := vec.Zeros(len(s.coefficients), len(s.coefficients))
	for k, c := range s.coefficients {
		rows[k][k] = 1 / c.scale
		if c.mutual && s.mutualConstant && !c.constant() {
			rows[len(s.x)][k] = -c.centre / c.scale
		}
	}
	return rows
}

// centring is what a unit of the solver's coefficient k adds to every B by its term's being centred, negated.
func (s *sample) centring(k int) float64 {
	if c := s.coefficients[k]; !c.mutual {
		return c.centre / c.scale
	}
	return 0
}

// uncentredEffects returns the effects for the terms as given, and their response to the solver's coefficients.
func (s *sample) uncentredEffects(at *solution) (lambda []float64, response [][]float64) {
	theta, centred := s.split(at.x)
	lambda = slices.Clone(centred)
	for k, column := range at.response {
		column = slices.Clone(column)
		floats.AddConst(s.centring(k)/2, column)
		floats.AddConst(-theta[k]*s.centring(k)/2, lambda)
		s.groups.Project(column)
		response = append(response, column)
	}
	s.groups.Project(lambda)
	return lambda, response
}

func (e *engine) estimates(ctx context.Context, s *solution, values []float64, rows [][]float64) (*dyadic.Estimates, error) {
	if e.anchor < 0 {
		return describe.Estimates(e.names(), values, vec.SymOf(len(rows), func(a, b int) float64 { return vec.Form(rows[a], s.covariance, rows[b]) }))
	}
	gradients := vec.Zeros(1+len(rows), len(s.x))
	theta, lambda := e.split(gradients[0])
	lambda[e.positions[0][e.anchor]]++
	lambda[e.positions[e.Sides-1][e.anchor]]++
	for k, row := range rows {
		theta[k] = -e.centring(k)
		copy(gradients[1+k], row)
	}
	covariance, err := e.deltaMethod(ctx, s, gradients)
	if err != nil {
		return nil, err
	}
	return describe.Estimates(append([]string{design.ConstantName}, e.names()...), append([]float64{kernel.Dot(gradients[0], s.x)}, values...), covariance)
}

func (s *sample) nodeEffects(at *solution, lambda []float64, response [][]float64) (*dyadic.Effects, error) {
	byRole, row := map[dyadic.Role][]dyadic.Estimate{}, make([]float64, len(response))
	for e, f := range s.effects {
		value, variance := lambda[e], at.inverse.At(e, e)
		for k := range row {
			row[k] = response[k][e]
		}
		if s.anchor >= 0 {
			base := s.positions[f.role][s.anchor]
			value, variance = value-lambda[base], variance+at.inverse.At(base, base)
			for k := range row {
				row[k] -= response[k][base]
			}
			if e == base {
				variance = 0
			}
		}
		role := s.roles[f.role]
		byRole[role] = append(byRole[role], dyadic.Estimate{
			Name: s.Net.Nodes.List[f.node], Value: value, StdErr: math.Sqrt(variance + vec.Form(row, at.covariance, row)),
		})
	}
	return dyadic.NewEffects(byRole)
}

func (r *Result) describe(iterations int, notes design.Notes) {
	s, f := r.sample, &r.fit
	f.Facts = dyadic.Summary{Model: s.name, Method: s.method.String(), Nodes: s.nodes(), Pairs: s.survey.Pairs, Iterations: iterations, Notes: notes}
	f.SetLikelihood(r.solution.logLik, len(r.solution.x)-s.groups.Singular, s.survey.Pairs)
	f.Title, f.Outcome, f.Method = s.title, design.OutcomeName(s.outcome), methodWords[s.method]
	if s.anchor >= 0 {
		f.Method += ", with the reference node " + s.reference
	}
	f.Sample = describe.Links(s.nodes(), s.survey, s.Sides, s.mutual)
	unit := "pairs"
	if s.mutual {
		unit = "dyads"
	}
	f.Errors = "from the information matrix, for independent " + unit + ", with the node effects profiled out"
}
