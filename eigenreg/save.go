package eigenreg

import (
	"cmp"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

type savedParameters struct {
	Outcome   saved.Term      `json:"outcome,omitzero"`
	X         []saved.Term    `json:"x,omitempty"`
	Slopes    saved.Numbers   `json:"slopes"`
	Form      []saved.Numbers `json:"form"`
	Traits    []saved.Numbers `json:"traits,omitempty"`
	Sigma2    saved.Number    `json:"sigma2"`
	Intercept saved.Number    `json:"intercept"`
	Delta     []int           `json:"delta,omitempty"`
}

// Save writes the fit as JSON, without the data.
func (r *Result) Save(w io.Writer) error {
	if r == nil || r.parameters == nil {
		return fail.NotFitted()
	}
	p := r.parameters
	to := savedParameters{
		Outcome: saved.NewTerm(p.spec.Outcome), X: saved.NewTerms(p.spec.x), Slopes: p.slopes,
		Sigma2: saved.Number(p.variance), Intercept: saved.Number(r.intercept), Delta: r.delta,
	}
	for a := range p.form.SymmetricDim() {
		to.Form = append(to.Form, mat.Row(nil, a, p.form))
	}
	for _, trait := range p.traits {
		to.Traits = append(to.Traits, trait)
	}
	return saved.Contents[savedParameters]{Fit: r.fit, Nodes: p.nodes, Effects: r.effects, Parameters: to}.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs any [dyadic.Matrix] or
// [dyadic.Func] terms again. The result prints, predicts and simulates as before,
// with default Options. Spectrum needs the data, and fails with [dyadic.ErrNoData].
func Load(file io.Reader, own ...dyadic.Term) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "eigenreg")
	if err != nil {
		return nil, err
	}
	from, terms := c.Parameters, saved.Opener{Own: own}
	p := &parameters{spec: Model{Outcome: terms.Term(from.Outcome), X: terms.Terms(from.X)}.spec(), slopes: from.Slopes, variance: float64(from.Sigma2), nodes: c.Nodes}
	whole := len(p.slopes) == len(p.spec.x) && len(from.Form) == 1+len(from.Traits)
	for _, row := range from.Form {
		whole = whole && len(row) == len(from.Form)
	}
	for _, trait := range from.Traits {
		p.traits, whole = append(p.traits, trait), whole && len(trait) == len(c.Nodes.List)
	}
	if _, err := saved.Coefficients(c.Fit, p.spec.names()); terms.Err != nil || err != nil || !whole {
		return nil, cmp.Or(terms.Err, err, saved.Damaged("parameters"))
	}
	if err := terms.Expansions(p.spec.x, from.X); err != nil {
		return nil, err
	}
	p.form = vec.SymOf(len(from.Form), func(a, b int) float64 { return from.Form[a][b] })
	return &Result{fit: c.Fit, effects: c.Effects, parameters: p, intercept: float64(from.Intercept), delta: from.Delta}, nil
}
