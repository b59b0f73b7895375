package betamodel

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/dyadnet/dyadnet/internal/additive"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

type savedParameters struct {
	Family  Family        `json:"family"`
	Outcome saved.Term    `json:"outcome,omitzero"`
	Trials  saved.Term    `json:"trials,omitzero"`
	X       []saved.Term  `json:"x,omitempty"`
	Groups  *saved.Groups `json:"groups,omitempty"`
	Wins    []win         `json:"wins,omitempty"`
}

// quickErrorsUpTo is the number of nodes whose standard errors take well under a second.
const quickErrorsUpTo = 2000

// Save writes the fit as JSON, without the data. It includes the partial effects if
// APE has been called. Above 2,000 nodes the effects have their standard errors only if Effects
// has been called. They have none if those would pass Options.MaxMemory.
func (r *Result) Save(w io.Writer) (err error) {
	if r == nil || r.parameters == nil {
		return fail.NotFitted()
	}
	s, p := r.spec, r.parameters
	c := saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Known(), Nodes: p.Nodes, Effects: r.effects.Known()}
	c.Parameters = savedParameters{s.family, saved.NewTerm(s.outcome), saved.NewTerm(s.trials), saved.NewTerms(s.model.X), saved.NewGroups(p.Groups), r.wins}
	if c.Effects == nil {
		c.Effects, err = r.allEffects(context.Background(), len(p.Effects) <= quickErrorsUpTo)
	}
	if errors.Is(err, dyadic.ErrTooLarge) {
		c.Effects, err = r.allEffects(context.Background(), false)
	}
	if err != nil {
		return err
	}
	return c.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs any [dyadic.Matrix] or
// [dyadic.Func] terms again. The result prints, ranks, predicts and simulates as
// before, with default Options. Methods that need the data, or standard errors
// that were not saved, fail with [dyadic.ErrNoData].
func Load(file io.Reader, own ...dyadic.Term) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "betamodel")
	if err != nil {
		return nil, err
	}
	from, terms := c.Parameters, saved.Opener{Own: own}
	m := BradleyTerry{Outcome: terms.Term(from.Outcome), Trials: terms.Term(from.Trials), X: terms.Terms(from.X), Family: from.Family}
	s := m.spec()
	if c.Fit.Facts.Model != s.name {
		s = Beta{Outcome: m.Outcome, Trials: m.Trials, X: m.X, Family: m.Family}.spec()
	}
	if err := terms.Expansions(s.model.X, from.X); err != nil {
		return nil, err
	}
	p := &additive.Parameters{Model: s.model, Nodes: c.Nodes}
	for _, e := range c.Effects.All(dyadic.RoleNode) {
		p.Effects = append(p.Effects, e.Value)
	}
	var whole bool
	if p.Groups, whole = from.Groups.Open(len(p.Effects)); terms.Err != nil || !whole || len(p.Effects) != len(c.Nodes.List) || c.Fit.Facts.Model != s.name {
		return nil, cmp.Or(terms.Err, saved.Damaged("parameters"))
	}
	if p.Coefficients, err = saved.Coefficients(c.Fit, s.names()); err != nil {
		return nil, err
	}
	r := &Result{fit: c.Fit, spec: s, parameters: p}
	if p.Groups != nil && s.comparisons() {
		r.wins = from.Wins
	}
	r.ape.Set(c.APE)
	r.effects.Set(c.Effects)
	return r, nil
}

// lacksData is the error of a method that needs the data, on a result without them.
func (r *Result) lacksData(noData error) error {
	if r.parameters == nil {
		return fail.NotFitted()
	}
	return noData
}
