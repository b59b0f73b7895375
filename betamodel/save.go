package betamodel

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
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

	Offset         saved.Term  `json:"offset,omitzero"`
	Weights        saved.Term  `json:"weights,omitzero"`
	NoEffectErrors bool        `json:"noEffectErrors,omitempty"`
	SelfPairs      bool        `json:"selfPairs,omitempty"`
	By             string      `json:"by,omitempty"`
	Levels         []string    `json:"levels,omitempty"`
	Pairs          *savedPairs `json:"pairs,omitempty"`
}

// savedPairs are additive.PairValues, with a list for each field of the pairs.
type savedPairs struct {
	From      []int32       `json:"from"`
	To        []int32       `json:"to"`
	Effects   saved.Numbers `json:"effects"`
	Drift     saved.Numbers `json:"drift,omitempty"`
	NodeDrift saved.Numbers `json:"nodeDrift,omitempty"`
}

func newSavedPairs(values *additive.PairValues) *savedPairs {
	if values == nil {
		return nil
	}
	s := &savedPairs{NodeDrift: values.Drift}
	for _, p := range values.Pairs {
		if s.From, s.To, s.Effects = append(s.From, p.From), append(s.To, p.To), append(s.Effects, p.Effect); values.Drift != nil {
			s.Drift = append(s.Drift, p.Drift)
		}
	}
	return s
}

// open also reports whether the lists fit together, and with so many effects of nodes.
func (s *savedPairs) open(effects int) (values *additive.PairValues, whole bool) {
	if s == nil {
		return nil, true
	}
	count := len(s.From)
	if len(s.To) != count || len(s.Effects) != count || s.NodeDrift != nil && (len(s.Drift) != count || len(s.NodeDrift) != effects) {
		return nil, false
	}
	values = &additive.PairValues{Pairs: make([]additive.PairValue, count), Drift: s.NodeDrift}
	for at := range values.Pairs {
		if values.Pairs[at] = (additive.PairValue{From: s.From[at], To: s.To[at], Effect: s.Effects[at]}); s.NodeDrift != nil {
			values.Pairs[at].Drift = s.Drift[at]
		}
	}
	return values, slices.IsSortedFunc(values.Pairs, additive.PairValue.Compare)
}

// quickErrorsUpTo is the number of nodes whose standard errors take well under a second.
const quickErrorsUpTo = 2000

// Save writes the fit as JSON, without the data. It includes the partial effects if APE has been called. If
// there are more than 2,000 fixed effects, their standard errors are saved only if Effects has been called. They
// are left out if computing them would exceed Options.MaxMemory.
func (r *Result) Save(w io.Writer) (err error) {
	if r == nil || r.parameters == nil {
		return fail.NotFitted()
	}
	s, p := r.spec, r.parameters
	c := saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Known(), Nodes: p.Nodes, Effects: r.effects.Known()}
	c.Parameters = savedParameters{
		s.family, saved.NewTerm(s.outcome), saved.NewTerm(s.extras.Trials), saved.NewTerms(s.model.X), saved.NewGroups(p.Groups), r.wins,
		saved.NewTerm(s.extras.Offset), saved.NewTerm(s.extras.Weights), r.noEffectErrors, s.model.SelfPairs, s.model.By, p.Levels, newSavedPairs(p.Pairs),
	}
	if s.model.Layout == design.SenderReceiver || s.extras.Offset != (dyadic.Term{}) || s.extras.Weights != (dyadic.Term{}) {
		c.Version = 2
	}
	if c.Effects == nil {
		c.Effects, err = r.allEffects(context.Background(), p.Count() <= quickErrorsUpTo)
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
	m := Directed{Outcome: terms.Term(from.Outcome), Trials: terms.Term(from.Trials), X: terms.Terms(from.X), Family: from.Family, Offset: terms.Term(from.Offset)}
	// Only draws need to know of the weights, so they need not be supplied again.
	m.Weights = (&saved.Opener{Own: own}).Term(from.Weights)
	m.SelfPairs, m.By, m.PairEffects = from.SelfPairs, from.By, from.Pairs != nil
	s := m.spec()
	if c.Fit.Facts.Model != s.name {
		s = BradleyTerry{Outcome: m.Outcome, Trials: m.Trials, X: m.X, Family: m.Family, Offset: m.Offset, Weights: m.Weights}.spec()
	}
	if c.Fit.Facts.Model != s.name {
		s = Beta{Outcome: m.Outcome, Trials: m.Trials, X: m.X, Family: m.Family, Offset: m.Offset, Weights: m.Weights}.spec()
	}
	if err := terms.Expansions(s.model.X, from.X); err != nil {
		return nil, err
	}
	p := &additive.Parameters{Model: s.model, Nodes: c.Nodes}
	if s.model.By != "" {
		p.Levels = from.Levels
	}
	if c.Fit.Facts.Model != s.name || !from.openEffects(p, c.Effects) {
		return nil, saved.Damaged("parameters")
	}
	if p.Coefficients, err = saved.Coefficients(c.Fit, s.names()); err != nil {
		return nil, err
	}
	r := &Result{fit: c.Fit, spec: s, parameters: p, noEffectErrors: from.NoEffectErrors}
	if p.Groups != nil && s.comparisons() {
		r.wins = from.Wins
	}
	r.ape.Set(c.APE)
	r.effects.Set(c.Effects)
	return r, nil
}

// openEffects sets those of the parameters, and reports whether the file has them all.
func (from savedParameters) openEffects(p *additive.Parameters, effects *dyadic.Effects) bool {
	roles := p.Roles()
	if len(roles) > len(effects.Roles()) && len(p.Nodes.List) > 0 {
		return false
	}
	for _, role := range roles {
		if len(effects.All(role)) != len(p.Nodes.Mode(design.EndOf(role)).List) {
			return false
		}
	}
	p.Effects = make([]float64, len(roles)*len(p.Nodes.List))
	for at, role := range roles {
		first, _ := p.Nodes.Span(design.EndOf(role))
		for i, e := range effects.All(role) {
			p.Effects[p.Place(at, first+i)] = e.Value
		}
	}
	var hasGroups, hasPairs bool
	p.Groups, hasGroups = from.Groups.Open(len(p.Effects))
	p.Pairs, hasPairs = from.Pairs.open(len(p.Effects))
	return hasGroups && hasPairs
}

// lacksData is the error of a method that needs the data, on a result without them.
func (r *Result) lacksData(noData error) error {
	if r.parameters == nil {
		return fail.NotFitted()
	}
	return noData
}
