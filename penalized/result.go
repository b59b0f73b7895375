package penalized

import (
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// A Result is a fitted link model. It keeps the network it was fitted on, and
// is safe for concurrent use.
type Result struct {
	fit  result.Description
	spec *spec
	// These are nil under Conditional, and the last two in a loaded fit.
	parameters *additive.Parameters
	effects    func() (*dyadic.Effects, error)
	problem    *problem
	solution   *additive.Solution
	inference  additive.Inference

	objective float64 // at its maximum
	ape       result.Memo[dyadic.Estimates]
}

func (r *Result) needSample() error {
	switch {
	case r.problem != nil:
		return nil
	case r.parameters != nil:
		return saved.NoData("the likelihood ratio", "")
	case r.fit.Estimates != nil:
		return fail.Input("use Method PL", "Conditional estimates no node effects, and gives only coefficients")
	}
	return fail.NotFitted()
}

// Coefficients returns the coefficients and their covariance. By default that comes from the Hessian of the
// penalised objective under PL and BlockFirth. See [Reciprocal.Errors] for the other cases.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. AIC and BIC count the coefficients and the fixed effects that are
// free after normalisation, and BIC takes Pairs as the sample size.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains. It is the zero Term under Conditional.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.spec.outcome
	}
	return outcome
}

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// Effects returns the fixed effects of the nodes, with the covariates in their original units. They are
// normalised so that sender and receiver effects have equal sums, or with a Reference as differences from that
// node's. Their standard errors ignore the covariance between nodes. That matters only in sparse networks, where
// they can be a tenth too small.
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
	BlockFirth:  "likelihood penalised by the information on each node and on the coefficients (bias-corrected, and always finite)",
	Conditional: "conditional logit, from which the node effects cancel",
}

// reported returns each coefficient that the user sees, as weights on the solver's parameters.
func (p *problem) reported() (names []string, rows [][]float64) {
	names, rows = p.spec.model.Names(), p.sample.Reported()
	if p.reference < 0 {
		return names, rows
	}
	return slices.Insert(names, 0, design.ConstantName), slices.Insert(rows, 0, p.sample.Level(p.reference))
}

// newResult takes the inverse of the objective's curvature in the coefficients, which may be nil.
func (p *problem) newResult(ctx context.Context, sums additive.Sums, at *additive.Solution, curved *mat.SymDense, maximum optim.Result) (*Result, error) {
	names, rows := p.reported()
	values := make([]float64, len(rows))
	for k, row := range rows {
		values[k] = kernel.Dot(row, at.X)
	}
	covariance, notes, err := additive.CurvedCovariance(ctx, sums, at, curved, p.spec.errors, rows)
	if err != nil {
		return nil, err
	}
	s, forEffects := p.sample, *at
	if additive.IsSandwich(p.spec.errors) {
		// The solver's coefficients are those reported, but for their scales.
		first := len(rows) - len(s.Coefficients)
		forEffects.Covariance = vec.SymOf(len(s.Coefficients), func(a, b int) float64 {
			return covariance.At(first+a, first+b) * s.Coefficients[a].Scaling.Scale * s.Coefficients[b].Scaling.Scale
		})
	}
	nodes := s.NodeEstimates(&forEffects)
	r := &Result{fit: p.describe(maximum.Iterations, notes), spec: p.spec, problem: p, solution: at, objective: maximum.Value}
	if r.inference = (additive.Inference{At: &forEffects, Errors: p.spec.errors, Curved: curved}); curved != nil && !additive.IsSandwich(p.spec.errors) {
		widened := *at
		widened.Covariance, r.inference.At = curved, &widened
	}
	r.parameters = &additive.Parameters{
		Model: s.Model, Coefficients: values[len(values)-len(s.Coefficients):],
		Nodes: &s.Net.Nodes.Labels, Effects: nodes.Values, Positions: s.Effects.Positions(s.Net.Nodes.Len()), Groups: s.Effects.Groups,
	}
	r.effects = sync.OnceValues(func() (*dyadic.Effects, error) { return p.nodeEffects(nodes, at.Blocks) })
	if curved != nil && !additive.IsSandwich(p.spec.errors) {
		r.fit.Errors = "from the curvature of the penalised likelihood, for independent " + p.spec.variant.units()
	}
	r.fit.SetLikelihood(at.LogLik, len(s.Coefficients)+s.Effects.Rank(), s.Survey.Pairs)
	r.fit.Estimates, err = result.Estimates(names, values, covariance)
	return r, err
}

func (p *problem) nodeEffects(nodes *additive.NodeEstimates, blocks *additive.Blocks) (*dyadic.Effects, error) {
	s, bases := p.sample, [2]int{-1, -1}
	if p.reference >= 0 {
		bases[0], bases[1] = s.Effects.OfRow(p.reference, p.reference)
	}
	estimates := make([]dyadic.Estimate, len(s.Effects.List))
	for e, f := range s.Effects.List {
		base, own := bases[f.Role], s.BlockVariance(blocks, e)
		if base == e {
			own = 0
		} else if base >= 0 {
			own += s.BlockVariance(blocks, base)
		}
		estimates[e] = nodes.Estimate(e, base, own)
	}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for at, role := range s.Model.Layout.Roles() {
		for i, label := range s.Net.Nodes.List {
			if e := s.Effects.Of(at, i); e >= 0 {
				estimates[e].Name = label
				byRole[role] = append(byRole[role], estimates[e])
			}
		}
	}
	return dyadic.NewEffects(byRole)
}

func (p *problem) describe(iterations int, notes design.Notes) result.Description {
	s, survey := p.spec, p.sample.Survey
	d := result.Description{
		Facts: dyadic.Summary{Model: s.variant.name, Method: s.method.String(), Nodes: survey.Nodes, Pairs: survey.Pairs, Iterations: iterations, Notes: notes},
		Title: s.variant.title, Outcome: design.OutcomeName(s.outcome), Method: methodWords[s.method],
		Sample: result.Links(survey, s.model.Layout.Width(), s.variant.mutual),
		Errors: "from the information matrix, for independent " + s.variant.units() + ", with the node effects profiled out",
	}
	if d.Outcome += s.extras().Words(); additive.IsSandwich(s.errors) {
		d.Errors = additive.SandwichWords(s.errors)
	}
	if net := p.sample.Net; net.TwoMode() {
		d.Sample = survey.NodeWords(net.Nodes) + ", " + phrase.Count(survey.Pairs, "pair") + ", " + phrase.Count(int(survey.Total), "link")
	}
	d.Facts.Specification = result.Specify(d.Facts, "")
	d.Facts.Specification.FixedEffects = result.NodeEffects(s.model.Layout.Width() == 2, "")
	d.Facts.Specification.Links = int(survey.Total)
	if additive.IsSandwich(s.errors) {
		d.Facts.Specification.Errors = s.errors
	}
	if p.reference >= 0 {
		d.Method += ", with the reference node " + s.reference
	}
	return d
}
